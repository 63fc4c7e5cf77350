//! `--remote` with a server that behaves.

use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::{Project, wait_until};
use crate::fake::Fake;
use crate::{
    assorted_project, c_project, check_assorted, check_text, finish, is_quiet, modbuild, text_project, warns_once,
    with_cache, with_cluster,
};

pub fn one_step(header: &str, actions: &str) -> Project {
    Project::with_rule(&format!("BEGIN STEP {header}:\n{actions}\nend")).file("in", "content\n")
}

#[test]
#[allow(deprecated, reason = "the fake keeps only the command")]
fn a_remote_result_is_keyed_by_its_platform() {
    let project = one_step("out FROM in IS CACHED", "printenv WORKER > out || echo here > out;");
    let fake = Fake::start();
    let on = |options: &str| {
        let run = is_quiet(finish(&project, &mut modbuild(&project, &options.replace("URL", &fake.url()))));
        (project.read("out"), fake.count("Execute"), run.stderr.contains("restored"))
    };
    assert_eq!(on("--remote URL"), ("1\n".into(), 1, false));
    assert_eq!(on("--remote-cache URL"), ("here\n".into(), 1, false));
    assert_eq!(on("--remote URL"), ("1\n".into(), 1, true));
    assert_eq!(on("--remote URL --remote-property os=a --remote-property image=b=c"), ("1\n".into(), 2, false));
    let platform = fake.state().executed[1].command.platform.clone().unwrap();
    assert_eq!((&*platform.properties[0].name, &*platform.properties[0].value), ("image", "b=c"));
    assert_eq!(on("--remote URL -B"), ("1\n".into(), 3, false));
}

#[test]
fn what_ran_remotely_is_shown_and_shared() {
    let (fake, project) = (Fake::start(), c_project());
    let run = finish(&project, &mut modbuild(&project, &format!("--explain --trace t.json --remote {}", fake.url())));
    is_quiet(run).says("3 steps ran (3 remotely)").says("out/app: it ran remotely").says("] (remote) cc ");
    assert!(project.read("t.json").contains("out/app (remote)"));
    project.shell("out/app").prints(&["42"]);
    is_quiet(with_cluster(&project, &fake.url())).says("nothing to do");
    is_quiet(with_cluster(&c_project(), &fake.url())).says("3 downloaded");
    is_quiet(with_cache(&c_project(), &fake.url())).says("3 steps ran,");
}

#[test]
fn every_kind_of_file_goes_and_returns() {
    let (fake, project) = (Fake::start(), assorted_project(1500, 300_000));
    is_quiet(with_cluster(&project, &fake.url())).says("1 remotely");
    check_assorted(&project, 300_000);
}

#[test]
fn an_old_server_gets_the_old_fields() {
    let fake = Fake::start();
    fake.state().is_version_2_0 = true;
    let project = text_project();
    is_quiet(with_cluster(&project, &fake.url())).says("2 remotely");
    check_text(&project);
    // It has to be told which outputs are directories, and the first run shows that.
    let project = one_step("out FROM in IS CACHED", "mkdir -p out && cp in out/x;");
    is_quiet(with_cluster(&project, &fake.url())).says("runs here");
    project.write("in", "new");
    is_quiet(with_cluster(&project, &fake.url())).says("1 remotely");
    assert_eq!(project.read("out/x"), "new");
}

#[test]
fn the_input_root_holds_what_is_declared_and_the_programs() {
    let actions = "../tools/join \"${ROOT}/in\" link > ../out/all;\nWRITEFILE(../out/w, written);\nCOPYFILE(../out/c, ../copied);\nPRINT(done);";
    let step = format!("BEGIN STEP ../out/w, ../out/all, ../out/c FROM ../in, link IS CACHED:\n{actions}\nend");
    let project = Project::named("my project");
    let step = step.replace("${ROOT}", project.root.to_str().unwrap());
    let project = project
        .module("", "top", "BEGIN Submodules:\nsub;\nend")
        .module("sub", "sub", &format!("BEGIN RULE r:\n{step}\nend"))
        .program("tools/join", "cat \"$@\"")
        .file("in", "a")
        .file("target", "b")
        .file("copied", "c")
        .file("private", "");
    std::os::unix::fs::symlink(project.path("target"), project.path("sub/link")).unwrap();
    let fake = Fake::start();
    let mut command = modbuild(&project, &format!("--explain --remote {}", fake.url()));
    finish(&project, command.env("SECRET", "x").env("JAVA_HOME", "/opt/java")).prints(&["done"]).says("1 remotely");
    assert_eq!([project.read("out/all"), project.read("out/c")], ["ab", "c"]);
    assert_eq!(project.read("out/w").trim(), "written");
    let executed = &fake.state().executed[0];
    let inputs: Vec<_> = executed.inputs.iter().filter_map(|path| path.strip_prefix("project/")).collect();
    assert_eq!(inputs, ["copied", "in", "target", "sub/link", "tools/join"]);
    let sent = format!("{:?}", executed.command);
    assert!(!["my project", "SECRET", "JAVA_HOME"].iter().any(|text| sent.contains(text)), "{sent}");
}

#[test]
fn other_steps_run_here_and_say_why() {
    let fake = Fake::start();
    for (header, action, reason) in [
        ("out FROM in", "cp in out;", "it is not cached"),
        ("out IS CACHED", "cp in out;", "it has no FROM"),
        ("FROM in IS CACHED", "cp in out;", "it writes `out`, which it does not declare"),
        ("out FROM in IS CACHED", "cp in out && echo more >> in;", "it writes `in`"),
        ("out FROM in, /bin/sh IS CACHED", "cp in out;", "is outside the project"),
        ("out FROM in IS CACHED", "COPYFILE(out, in);", "it has no command"),
    ] {
        let project = one_step(header, action);
        with_cluster(&project, &fake.url()).succeeds().says("it runs here, since").says(reason);
        assert_eq!(project.read("out"), "content\n");
    }
    assert_eq!(fake.count("Execute"), 2);
}

#[test]
fn a_step_that_misses_something_on_the_worker_runs_here() {
    let fake = Fake::start();
    let project = one_step("out FROM in IS CACHED", "elsewhere > out;").program("../bin/elsewhere", "echo made");
    let path = format!("{}:{}", project.path("../bin").display(), std::env::var("PATH").unwrap());
    let run = finish(&project, modbuild(&project, &format!("--remote {}", fake.url())).env("PATH", path));
    warns_once(run).says("failed on the cluster and ran here");
    assert_eq!(project.read("out"), "made\n");
}

#[test]
fn output_and_failures_look_as_they_do_locally() {
    let fake = Fake::start();
    for last in ["true;", "exit 3;", "./crash;", "cat missing;"] {
        for redirection in ["", "2>&1"] {
            let actions = format!("echo a && echo b >&2 && echo c;\nprintf d >&2;\n{last}\necho e;");
            let [local, remote] = [String::new(), format!("--remote {}", fake.url())].map(|option| {
                let project = one_step("FROM in IS CACHED", &actions).program("crash", "kill -SEGV $$");
                let run =
                    project.shell(&format!("MODBUILD_REMOTE_TIMEOUT=120 modbuild r -q -B {option} {redirection}"));
                (run.status, run.stdout.replace(" (remote)", ""), run.stderr.replace(" (remote)", ""))
            });
            assert_eq!(local, remote);
        }
    }
    assert_eq!(fake.count("Execute"), 8);
}

#[test]
fn a_cached_failure_is_never_taken() {
    let (fake, project) = (Fake::start(), one_step("FROM in IS CACHED", "exit 3;"));
    with_cluster(&project, &fake.url()).exits(3);
    with_cluster(&project, &fake.url()).exits(3);
    assert_eq!(fake.state().executed.len(), 2);
}

#[test]
fn a_command_may_be_longer_than_an_argument() {
    let words = "0123456789 ".repeat(15_000);
    let (fake, project) = (Fake::start(), one_step("out FROM in IS CACHED", &format!("echo {words} | wc -w > out;")));
    is_quiet(with_cluster(&project, &fake.url())).says("1 remotely");
    assert_eq!(project.read("out").trim(), "15000");
}

#[test]
fn read_only_and_no_cache_leave_no_result_on_the_cluster() {
    let fake = Fake::start();
    for option in ["--remote-read-only", "--no-cache"] {
        let project = text_project();
        is_quiet(finish(&project, &mut modbuild(&project, &format!("{option} --remote {}", fake.url()))))
            .says("2 remotely");
        check_text(&project);
    }
    assert!(fake.state().results.is_empty());
}

#[test]
fn remote_steps_take_no_local_slot_but_have_their_own_limit() {
    let step = |number| format!("BEGIN STEP out/{number} FROM in IS CACHED:\ncp in out/{number};\nend\n");
    let project = Project::with_rule(&(0..9).map(step).collect::<String>()).file("in", "");
    let fake = Fake::start();
    fake.before(|method, fake| {
        if method == "Execute" {
            fake.wait_until(|state| state.count("Execute") >= 3)?;
            let state = fake.state();
            assert!(state.count("Execute") <= state.executed.len() - state.running + 3);
        }
        Ok(())
    });
    let run = finish(&project, &mut modbuild(&project, &format!("-j1 --remote-jobs 3 --remote {}", fake.url())));
    is_quiet(run).says("9 remotely");
}

#[test]
fn a_signal_cancels_the_action() {
    let (fake, project) = (Fake::start(), text_project());
    fake.state().has_no_workers = true;
    let mut command = modbuild(&project, &format!("--remote {}", fake.url()));
    // `GetOperation` comes of silence on the stream, so the operation's name has arrived by then.
    let child = command.env("MODBUILD_REMOTE_TIMEOUT", "10").stderr(Stdio::piped()).spawn().unwrap();
    wait_until("the action is queued", || fake.count("GetOperation") > 0);
    kill_process(Pid::from_child(&child), Signal::TERM).unwrap();
    project.finished(&child.wait_with_output().unwrap()).exits(143).never_says("warning");
    wait_until("it is cancelled", || fake.count("CancelOperation") == 1);
    assert!(!project.has("out/a"));
}

#[test]
fn a_build_at_rest_notices_the_variable() {
    let project = one_step("out FROM in IS CACHED", "printenv WORKER > out || echo here > out;");
    let fake = Fake::start();
    for (url, made) in [(String::new(), "here\n"), (fake.url(), "1\n"), (String::new(), "here\n")] {
        // Later runs take the short way of a build that has nothing to do.
        for _ in 0..4 {
            is_quiet(finish(&project, modbuild(&project, "").env("MODBUILD_REMOTE", &url)));
            assert_eq!(project.read("out"), made);
        }
    }
}

#[test]
fn held_steps_and_remote_ones_end_after_a_failure() {
    let held = |number| format!("BEGIN STEP out/h{number} IS CACHED:\ncp out/bad out/h{number};\nend\n");
    let remote = |number| format!("BEGIN STEP out/r{number} FROM in IS CACHED:\ncp in out/r{number};\nend\n");
    let others: String = (0..8).map(|number| held(number) + &remote(number)).collect();
    let project = Project::with_rule(&format!("BEGIN STEP out/bad FROM in IS CACHED:\nexit 3;\nend\n{others}"));
    project.write("in", "");
    let fake = Fake::start();
    finish(&project, &mut modbuild(&project, &format!("-k -j1 --remote {}", fake.url()))).exits(3);
    assert!((0..8).all(|number| project.has(format!("out/r{number}")) && !project.has(format!("out/h{number}"))));
}
