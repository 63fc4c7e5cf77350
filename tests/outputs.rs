//! Listing, cleaning and pruning outputs, making one alone, remembered inputs, the state's place, and pools.

mod common;

use std::collections::BTreeMap;

use common::Project;

const COPIES: &str = "for var source in GLOB(*.in):\nBEGIN STEP out/deep/${STEM(source)} FROM source:\n\
                      cp ${source} out/deep/${STEM(source)};\nPRINT(source);\nend\nend";

fn copies() -> Project {
    Project::with_rule(COPIES).file("a.in", "a").file("b.in", "b")
}

#[test]
fn outputs_are_listed_from_the_working_directory_and_cleaned_with_their_directories() {
    let project = copies().file("sub/x", "");
    project.run("--outputs").prints(&[]);
    project.run("r").succeeds();
    project.shell("cd sub && modbuild --outputs").prints(&["../out/deep/a", "../out/deep/b"]);
    project.run("--clean -n").prints(&[
        "DELETEFILE(out/deep/b)",
        "DELETEFILE(out/deep/a)",
        "DELETEDIR(out/deep)",
        "DELETEDIR(out)",
    ]);
    assert!(project.has("out/deep/a"));
    project.run("--clean").succeeds();
    assert!(!project.has("out"));
    project.run("r -j1").prints(&["a.in", "b.in"]);
}

#[test]
fn cleaning_spares_and_names_what_is_not_a_steps_own() {
    let steps = format!(
        "{COPIES}\nBEGIN STEP site:\nmkdir -p site/sub && touch site/sub/page;\nend\nBEGIN STEP notes FROM notes:\necho >> notes;\nend"
    );
    let project =
        Project::with_rule(&steps).file("a.in", "").file("b.in", "").file("out/deep/b", "mine").file("notes", "");
    project
        .shell("modbuild r && echo edit > out/deep/a && touch site/mine && modbuild r -B && echo edit > out/deep/a")
        .succeeds();
    project
        .run("--clean")
        .succeeds()
        .says("`out/deep/a`: it has been edited")
        .says("`out/deep/b`: it was there before")
        .says("`notes`");
    project.shell("find out site notes | sort").prints(&[
        "notes",
        "out",
        "out/deep",
        "out/deep/a",
        "out/deep/b",
        "site",
        "site/mine",
    ]);
}

#[test]
fn cleaning_follows_no_link() {
    let project = copies();
    project
        .shell("modbuild r && mv out ../moved && ln -s ../moved out && modbuild --clean")
        .succeeds()
        .says("behind a link");
    assert!(project.has("../moved/deep/a"));
}

#[test]
fn what_cached_and_failed_steps_made_is_cleaned_too() {
    let steps =
        "BEGIN STEP IS CACHED:\nmkdir -p gen && echo x > gen/x;\nend\nBEGIN STEP half:\ntouch half && false;\nend";
    let project = Project::with_rule(steps);
    for _ in 0..2 {
        project.run("r -j1").exits(1);
        project.run("--outputs").prints(&["gen/x", "half"]);
        project.shell("modbuild --clean && ls").prints(&["build.module"]);
    }
}

#[test]
fn pruning_removes_what_no_step_has_any_more() {
    let steps = format!("{COPIES}\nBEGIN STEP first, SECOND:\ntouch first ${{SECOND}};\nend");
    let project = Project::with_variables("INPUT SECOND := x;", &steps).file("a.in", "").file("b.in", "");
    project.shell("modbuild r && rm b.in").succeeds();
    project.run("r --prune -n").prints(&["DELETEFILE(out/deep/b)"]);
    project.run("r --prune SECOND=y").succeeds();
    project.run("--outputs").prints(&["first", "out/deep/a", "y"]);
    assert!(!project.has("x") && !project.has("out/deep/b"));
}

/// Steps come and go over a few paths, while the user writes to the same ones. What the user wrote last must stay.
#[test]
fn cleaning_and_pruning_never_remove_a_file_that_no_step_made() {
    const PATHS: [&str; 6] = ["a", "b", "out/c", "out/d", "tree/e", "tree/sub/f"];
    let mut removed = 0;
    for seed in 0..10 {
        let (mut random, project) = (fastrand::Rng::with_seed(seed), Project::with_rule(""));
        let mut users: BTreeMap<&str, String> = BTreeMap::new();
        for round in 0..14 {
            let path = *random.choice(&PATHS).unwrap();
            if random.bool() {
                users.insert(path, format!("user {round}\n"));
                project.write(path, &users[path]);
            }
            let mut steps = Vec::new();
            for path in PATHS[..4].iter().filter(|_| random.bool()).collect::<Vec<_>>() {
                let command = *random.choice(&["echo step > P", "echo step > P && false", "touch P"]).unwrap();
                let header = *random.choice(&["P", "P IS CACHED", "IS CACHED"]).unwrap();
                steps.push(
                    format!("BEGIN STEP {header}:\nmkdir -p out && {command};\nend").replace(" P", &format!(" {path}")),
                );
            }
            if random.bool() {
                let cached = if random.bool() { "IS CACHED" } else { "" };
                steps.push(format!(
                    "BEGIN STEP tree {cached}:\nmkdir -p tree/sub && echo step > tree/{};\nend",
                    random.choice(["e", "sub/f"]).unwrap()
                ));
            }
            project.write("build.module", format!("BEGIN MODULE m:\nBEGIN RULE r:\n{}\nend\nend\n", steps.join("\n")));
            assert!(matches!(project.run("r -k").status, Some(0 | 1)));
            users.retain(|path, text| std::fs::read_to_string(project.path(path)).is_ok_and(|now| now == *text));
            let before = PATHS.iter().filter(|path| project.has(path)).count();
            let arguments = *random.choice(&["--clean", "r -k --prune", "--outputs"]).unwrap();
            let is_failing = steps.iter().any(|step| step.contains("false"));
            if !(is_failing && arguments.starts_with('r')) {
                project.run(arguments).succeeds();
            }
            for (path, text) in &users {
                assert!(
                    project.has(path) && project.read(path) == *text,
                    "{path} after {arguments}, seed {seed}, round {round}"
                );
            }
            removed += before.saturating_sub(PATHS.iter().filter(|path| project.has(path)).count());
        }
    }
    assert!(removed > 20, "only {removed} were removed");
}

#[test]
fn only_what_an_output_needs_is_made() {
    let rules = format!(
        "BEGIN RULE parts:\n{COPIES}\nend\nBEGIN RULE r:\nWRITEFILE(unrelated, x);\nBEGIN STEP all FROM out/deep/b:\ncp out/deep/b all;\nPRINT(all);\nend\ntouch after;\nend"
    );
    let project = Project::with_blocks(&rules).file("a.in", "").file("b.in", "");
    project.run("parts r --only all -n").prints(&[
        "WRITEFILE(unrelated, 2 bytes)",
        "cp b.in out/deep/b",
        "PRINT(b.in)",
        "cp out/deep/b all",
        "PRINT(all)",
    ]);
    project.run("parts r --only out/deep/c").exits(2).says("did you mean `out/deep/a`?");
    assert!(!project.has("out") && !project.has("after"));
    project.run("parts r --only all").prints(&["b.in", "all"]);
    project.run("parts r --only ./all").prints(&[]).says("2 steps up to date");
    assert!(!project.has("out/deep/a") && !project.has("after"));
}

#[test]
fn making_one_output_does_not_wait_for_services() {
    let project = Project::with_rule("START(server, sleep 600);\nBEGIN STEP out:\ntouch out;\nend");
    project.shell("timeout 60 modbuild r --only out").succeeds().never_says("waiting for");
}

#[test]
fn a_cached_step_gets_what_it_reaches_for_under_only() {
    let steps = format!("{COPIES}\nBEGIN STEP all IS CACHED:\ncp out/deep/b all;\nend");
    let project = Project::with_rule(&steps).file("a.in", "").file("b.in", "b");
    project.run("r --only all -j1").succeeds();
    project.shell("echo new > b.in && echo new > a.in && modbuild r --only all && cat all").prints(&["b.in", "new"]);
}

#[test]
fn inputs_are_remembered_until_they_are_forgotten() {
    let project = Project::with_variables("INPUT A := a;\nINPUT B := b;", "PRINT(A, B);");
    project.run_with(&["r", "--remember", "A=x y"]).prints(&["x y, b"]);
    project.run("r B=2").prints(&["x y, 2"]).says("remembered: A='x y'\n");
    project.run("r A=1").prints(&["1, b"]);
    project.shell("MAKEFLAGS=n modbuild r --remember A=dry && MAKEFLAGS=n modbuild --remember").succeeds();
    project.run("--evaluate A").prints(&["x y"]);
    project.run("--remember").prints(&[]);
    project.run("r").prints(&["a, b"]).never_says("remembered");
}

#[test]
fn the_state_can_lie_elsewhere() {
    let project = Project::with_rule("BEGIN STEP ../list FROM .:\nls > ../list;\nPRINT(ran);\nend");
    project.run("r --state-dir kept").prints(&["ran"]);
    project.shell("MODBUILD_STATE_DIR=kept modbuild r").prints(&[]);
    project.shell("chmod 555 . && modbuild r && modbuild r; chmod 755 .").prints(&["ran"]);
    assert!(!project.has(".modbuild"));
    project.file("mine/state", "notes").run("r --state-dir mine").exits(2).says("not modbuild's");
}

#[test]
#[ignore = "needs root"]
fn a_run_as_root_leaves_the_state_to_the_projects_owner() {
    if rustix::process::geteuid().is_root() {
        copies().shell("chown 65534 . && modbuild r > /dev/null && find .modbuild ! -uid 65534").prints(&[]);
    }
}

#[test]
fn a_pool_limits_its_steps_and_no_others() {
    for cached in ["", "IS CACHED"] {
        let steps = format!(
            "for var n in WORDS(1 2 3 4):\nBEGIN STEP out/${{n}} {cached}:\nPOOL(one, 1);\n\
             mkdir ../busy && sleep 0.05 && timeout 30 sh -c 'until [ -e ../other ]; do sleep 0.01; done' && rmdir ../busy && touch out/${{n}};\nend\nend\n\
             BEGIN STEP other:\ntouch other ../other;\nend"
        );
        Project::with_rule(&steps).run("r -j2").succeeds();
        Project::with_rule(&steps).run("r -j5").succeeds();
    }
    Project::with_rule("POOL(a, 1);").run("r").exits(1).says("outside a step");
    Project::with_rule("BEGIN STEP:\nPOOL(a, 0);\nend").run("r").exits(1).says("from 1 up");
}

#[test]
fn a_held_step_leaves_room_in_its_pool_for_the_step_it_waits_for() {
    let steps = "BEGIN STEP a:\nsleep 0.3 && touch a;\nend\nBEGIN STEP b FROM a:\nPOOL(one, 1);\necho b > b;\nend\n\
                 BEGIN STEP c IS CACHED:\nPOOL(one, 1);\ncp b c;\nend";
    Project::with_rule(steps).shell("modbuild r -j3 && cat c").prints(&["b"]);
}
