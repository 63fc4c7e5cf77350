//! `--remote-cache` with a server that behaves.

use crate::common::{BINARY, Project};
use crate::fake::Fake;
use crate::{
    assorted_project, c_project, check_assorted, check_text, finish, is_quiet, modbuild, text_project, warns_once,
    with_cache,
};

#[test]
fn another_checkout_downloads_all_and_follows_its_own_headers() {
    let fake = Fake::start();
    is_quiet(with_cache(&c_project(), &fake.url())).says("3 steps ran");
    let second = c_project();
    is_quiet(with_cache(&second, &fake.url())).says("0 steps ran, 3 restored (3 downloaded)").says("app (downloaded)");
    second.shell("out/app").prints(&["42"]);

    let calls = fake.state().calls.len();
    is_quiet(with_cache(&second, &fake.url())).says("nothing to do");
    assert_eq!(fake.state().calls.len(), calls);
    second.shell("rm -r out").succeeds();
    second.run("r").says("3 restored");

    let third = c_project().file("site/answer.h", "#define ANSWER 7\n");
    is_quiet(with_cache(&third, &fake.url())).says("2 steps ran, 1 restored");
    third.shell("out/app").prints(&["7"]);
    for project in [c_project(), c_project().file("site/answer.h", "#define ANSWER 7\n")] {
        is_quiet(with_cache(&project, &fake.url())).says("3 downloaded");
    }
}

#[test]
fn every_kind_of_file_arrives_even_if_the_local_cache_cannot_hold_it() {
    let fake = Fake::start();
    is_quiet(with_cache(&assorted_project(3, 300_000), &fake.url()));
    let project = assorted_project(3, 300_000);
    let mut command = modbuild(&project, "");
    command.env("MODBUILD_REMOTE_CACHE", fake.url()).env("MODBUILD_CACHE_SIZE", "100K");
    is_quiet(finish(&project, &mut command)).says("1 downloaded");
    check_assorted(&project, 300_000);
}

#[test]
fn read_only_and_no_cache_upload_nothing() {
    let fake = Fake::start();
    for (option, variable) in [("--remote-read-only", ""), ("", "1"), ("--no-cache", "")] {
        let project = text_project();
        let mut command = modbuild(&project, &format!("--remote-cache {} {option}", fake.url()));
        is_quiet(finish(&project, command.env("MODBUILD_REMOTE_READ_ONLY", variable)));
        check_text(&project);
    }
    assert_eq!(fake.count("GetActionResult"), 4);
    assert!(fake.state().blobs.is_empty() && fake.state().results.is_empty());
}

#[test]
fn a_hit_in_the_local_cache_fills_the_server() {
    let (fake, first) = (Fake::start(), text_project());
    first.run("r").succeeds();
    is_quiet(with_cache(&text_project().sharing_cache_with(&first), &fake.url())).says("2 restored,");
    is_quiet(with_cache(&text_project(), &fake.url())).says("2 downloaded");
}

#[test]
fn the_lookups_of_ready_steps_go_out_together() {
    let step = |number| format!("BEGIN STEP out/{number} IS CACHED:\nWRITEFILE(out/{number}, text);\nend\n");
    let project = Project::with_rule(&(0..40).map(step).collect::<String>());
    let fake = Fake::start();
    fake.before(|method, fake| match method {
        "GetActionResult" => fake.wait_until(|state| state.count("GetActionResult") >= 40),
        _ => Ok(()),
    });
    is_quiet(finish(&project, &mut modbuild(&project, &format!("-j1 --remote-cache {}", fake.url()))));
    assert!(project.has("out/39"));
}

#[test]
fn steps_that_miss_keep_to_the_job_limit_and_stop_after_a_failure() {
    let step = |number| format!("BEGIN STEP out/{number} IS CACHED:\nsh work {number};\nend\n");
    let code = "mkdir ../busy || echo crowded >> ../log; echo ran >> ../log; touch out/$1; rmdir ../busy; test -e ok";
    let project = Project::with_rule(&(0..8).map(step).collect::<String>()).file("work", code);
    let fake = Fake::start();
    let run = || finish(&project, &mut modbuild(&project, &format!("-j1 --remote-cache {}", fake.url())));
    run().exits(1);
    let failed = project.read("../log");
    project.write("ok", "");
    run().succeeds();
    assert_eq!(project.read("../log"), failed + &"ran\n".repeat(8));
}

#[test]
fn the_trace_shows_the_download() {
    let (fake, project) = (Fake::start(), text_project());
    with_cache(&text_project(), &fake.url()).succeeds();
    finish(&project, &mut modbuild(&project, &format!("--trace t.json --remote-cache {}", fake.url()))).succeeds();
    assert!(project.read("t.json").contains("out/b (downloading)"));
}

#[test]
fn the_second_program_is_found_through_a_link_and_missed_with_a_warning() {
    let (fake, project) = (Fake::start(), text_project());
    project.shell(&format!("ln -s '{BINARY}' ../link && cp '{BINARY}' ../copy")).succeeds();
    is_quiet(project.shell(&format!("../link r --remote-cache {}", fake.url())));
    is_quiet(project.shell("../copy r -B"));
    warns_once(project.shell(&format!("../copy r -B --remote {}", fake.url()))).says("modbuild-remote`");
    check_text(&project);
}

#[test]
fn wrong_settings_are_errors_that_repeat_no_secret() {
    let project = text_project();
    project.run("r --remote https://localhost").exits(2).says("grpcs://");
    project.run("r --remote-cache grpc://me:hunter2@localhost").exits(2).never_says("hunter2");
    project.run("r --remote-property image").exits(2).says("NAME=VALUE");
    for (name, value) in [("HEADERS", "hunter2"), ("TIMEOUT", "soon"), ("READ_ONLY", "2"), ("CLIENT_KEY", "k")] {
        let name = format!("MODBUILD_REMOTE_{name}");
        finish(&project, modbuild(&project, "--remote unix:none").env(&name, value))
            .exits(2)
            .says(&name)
            .never_says("hunter2");
    }
    assert!(!project.has("out"));
    is_quiet(finish(&project, modbuild(&project, "--remote=").env("MODBUILD_REMOTE", "unix:none")));
}

#[test]
fn a_miss_names_the_variables_that_count() {
    let (fake, project) = (Fake::start(), text_project());
    let mut command = modbuild(&project, &format!("--explain --remote-cache {}", fake.url()));
    let run = is_quiet(finish(&project, command.env("VIRTUAL_ENV", "/venv")));
    let names_it = |line: &str| line.contains("it is not downloaded") && line.contains("VIRTUAL_ENV");
    assert!(run.stderr.lines().any(names_it), "{}", run.stderr);
}
