//! The state file: its lock, its size, and recovery from damage and from SIGKILL.

mod common;

use std::fs;
use std::os::unix::process::CommandExt;
use std::process::Stdio;
use std::time::{Duration, Instant};

use common::{BINARY, Project, wait_until};
use rustix::process::{Pid, Signal, kill_process_group};

const STATE: &str = ".modbuild/state";

#[test]
fn only_a_step_creates_the_state_and_git_ignores_it() {
    let project =
        Project::with_blocks("BEGIN RULE task:\ntrue;\nend\nBEGIN RULE r:\nBEGIN STEP a:\ntouch a;\nend\nend");
    for arguments in ["task", "--check", "--list", "-n r"] {
        project.run(arguments).succeeds();
    }
    assert!(!project.has(".modbuild"));
    project.run("r").succeeds();
    assert_eq!(project.read(".modbuild/.gitignore"), "*\n");
    assert!(fs::read(project.path(STATE)).unwrap().starts_with(b"modbuild state 2\n"));
}

/// A built project whose state is `tests/fixtures/state-1`. Version 0.1.0 wrote that, in two builds after
/// `state-1-setup.sh`, with `FLAG=old` and then with `FLAG=new`.
fn built_by_the_first_release() -> Project {
    let project = Project::new();
    project.shell(include_str!("fixtures/state-1-setup.sh")).succeeds();
    project.run("r FLAG=new").succeeds();
    project.file(STATE, include_bytes!("fixtures/state-1"))
}

const NEWLY_TRACKED: &[&str] = &["link", "empty-directory", "second-program", "depfile-after-cd"];

#[test]
fn a_state_of_the_first_release_reruns_only_what_it_did_not_track() {
    let project = built_by_the_first_release();
    project.run("r -j1 FLAG=new").prints(NEWLY_TRACKED).never_says("warning");
    project.run("r FLAG=new").prints(&[]).says("nothing to do: 11 steps").never_says("warning");
}

#[test]
fn records_of_the_first_release_outlive_appending_and_rewriting() {
    let project = built_by_the_first_release();
    let size = || project.path(STATE).metadata().unwrap().len();
    let mut sizes = vec![size()];
    while sizes.is_sorted() {
        assert!(sizes.len() < 100, "the state is never rewritten");
        project.run(&format!("grow FLAG={:05000}", sizes.len())).succeeds().never_says("warning");
        sizes.push(size());
    }
    project.run("r -j1 FLAG=new").prints(NEWLY_TRACKED).never_says("warning");
    project.shell("for file in source header folder/file tool lib/header; do echo >> $file; done").succeeds();
    let stale =
        ["copy", "input-directory", "depfile", "program", "no-output", "link", "second-program", "depfile-after-cd"];
    project.run("r -j1 FLAG=new").prints(&stale);
}

/// Stale steps, each for one reason only, and one that is up to date.
const DAMAGE_STEPS: &str = "for var name in WORDS(edited reverted spoiled kept):
    BEGIN STEP out/${name}:\nCOPYFILE(out/${name}, in/${name});\nPRINT(name);\nend\nend
    BEGIN STEP out/flagged:\necho ${FLAG} > out/flagged;\nPRINT(flagged);\nend";
const FLIPPED_BIT: u8 = 0x10;
/// They differ by that bit, so a flip can turn the record of one into a record of the other.
const OLD_FLAG: &str = "a-flag";
const NEW_FLAG: &str = "q-flag";

/// Cuts the state and flips a bit in it, at every so many bytes and where a flip does most harm.
fn recovers_from_damage(every: usize) {
    let project = Project::with_variables("INPUT FLAG;", DAMAGE_STEPS);
    let names = ["edited", "reverted", "spoiled", "kept"];
    for text in ["one", "two"] {
        names.iter().for_each(|name| project.write(format!("in/{name}"), text));
        project.run(&format!("r FLAG={OLD_FLAG}")).succeeds();
    }
    let state = fs::read(project.path(STATE)).unwrap();
    project.write("in/edited", "three");
    project.write("in/reverted", "one");
    let build_with = |state: &[u8], damage: &str| {
        project.write(STATE, state);
        names.iter().for_each(|name| project.write(format!("out/{name}"), "two"));
        project.write("out/spoiled", "one");
        project.write("out/flagged", format!("{OLD_FLAG}\n"));
        let run = project.run(&format!("r -j1 FLAG={NEW_FLAG}")).succeeds();
        assert_eq!(names.map(|name| project.read(format!("out/{name}"))), ["three", "one", "two", "two"], "{damage}");
        assert_eq!(project.read("out/flagged").trim(), NEW_FLAG, "{damage}");
        project.run(&format!("r FLAG={NEW_FLAG}")).succeeds().says("nothing to do").never_says("warning");
        run
    };
    // Records do lead to skips here, or no damage could lead to a wrong one.
    build_with(&state, "intact").prints(&["edited", "reverted", "spoiled", "flagged"]);
    let flags: Vec<usize> = memchr::memmem::find_iter(&state, OLD_FLAG).collect();
    assert!(!flags.is_empty());
    for at in flags.into_iter().chain((0..state.len()).step_by(every)) {
        build_with(&state[..at], &format!("cut at {at}"));
        let mut flipped = state.clone();
        flipped[at] ^= FLIPPED_BIT;
        build_with(&flipped, &format!("flipped at {at}")).says("warning: the state file");
    }
}

#[test]
fn a_cut_or_damaged_state_never_skips_wrongly() {
    recovers_from_damage(61);
}

#[test]
#[ignore = "slow: every length and every byte"]
fn a_state_cut_or_damaged_anywhere_never_skips_wrongly() {
    recovers_from_damage(1);
}

#[test]
fn damage_and_a_newer_format_are_warned_of_once() {
    let project = Project::with_rule("BEGIN STEP a:\ntouch a;\nPRINT(ran);\nend");
    for (content, warning) in
        [("junk", "is damaged"), ("", "is damaged"), ("modbuild state 99\nmore", "by a newer modbuild")]
    {
        project.write(STATE, content);
        project.run("r").prints(&["ran"]).says(warning);
        project.run("r").prints(&[]).never_says("warning");
    }
}

#[test]
fn the_state_does_not_grow_without_bound() {
    let steps = "for var n in WORDS(1 2 3 4 5):\nBEGIN STEP out/${n}:\nWRITEFILE(out/${n}, n);\nPRINT(FLAG);\nend\nend\n\
                 BEGIN STEP FROM build.module:\nPRINT(FLAG);\nend";
    let project = Project::with_variables("INPUT FLAG;", steps);
    let build = |round: usize| project.run(&format!("r FLAG={round:01000}")).succeeds();
    let sizes = (0..120).map(|round| {
        build(round);
        project.path(STATE).metadata().unwrap().len()
    });
    // Without rewrites this would reach 800 kB.
    assert!(sizes.max().unwrap() < 100_000);
    build(119).says("nothing to do");
}

/// `KILLS=200` runs the long form.
#[test]
fn builds_killed_at_random_moments_recover() {
    let kills = std::env::var("KILLS").map_or(12, |kills| kills.parse().unwrap());
    let steps = "for var n in WORDS(1 2 3 4 5 6):\nBEGIN STEP out/${n} FROM in:\necho ${n} > out/${n};\ncat in >> out/${n};\nend\nend\n\
                 BEGIN STEP all FROM out:\ncat out/1 out/2 out/3 > all;\ncat out/4 out/5 out/6 >> all;\nend";
    let project = Project::with_rule(steps).file("in", "start\n");
    let started = Instant::now();
    project.run("r -j3").succeeds();
    let whole_build = started.elapsed();
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..kills {
        // Few versions, so that the input often returns to one that an old record knows.
        project.write("in", format!("{}\n", random.u8(..3)));
        let mut build = project.command(BINARY).args(["r", "-j3", "-q"]).process_group(0).spawn().unwrap();
        std::thread::sleep(whole_build.mul_f64(random.f64()).min(Duration::from_secs(1)));
        kill_process_group(Pid::from_child(&build), Signal::KILL).unwrap();
        build.wait().unwrap();
        let version = format!("{}\n", random.u8(..3));
        project.write("in", &version);
        project.run("r -j3").succeeds();
        let expected: Vec<String> = (1..=6).map(|n| format!("{n}\n{version}")).collect();
        assert_eq!(project.read("all"), expected.concat());
        project.run("r").succeeds().says("nothing to do");
    }
}

#[test]
fn a_killed_build_resumes_after_its_finished_steps() {
    let steps = "BEGIN STEP a:\ntouch a;\nPRINT(a);\nend\nBEGIN STEP b FROM a:\n@sh crash;\ntouch b;\nPRINT(b);\nend";
    let project = Project::with_rule(steps).file("crash", "echo > crash; kill -KILL $MODBUILD_PID");
    project.run("r").printed(&["a"]);
    project.run("r").prints(&["b"]);
}

const HOLD: &str = "touch started && timeout 60 sh -c 'until [ -e release ]; do sleep 0.01; done';";

#[test]
fn a_second_build_waits_for_the_lock_and_says_so() {
    let project = Project::with_rule(&format!("BEGIN STEP a:\n{HOLD}\necho once >> a;\nend"));
    let start = |log: &str| {
        project.command(BINARY).arg("r").stderr(fs::File::create(project.path(log)).unwrap()).spawn().unwrap()
    };
    let mut first = start("first.log");
    wait_until("the first build runs", || project.has("started"));
    let mut second = start("second.log");
    wait_until("the second build waits", || project.read("second.log").contains("waiting for the lock"));
    project.write("release", "");
    assert!(first.wait().unwrap().success() && second.wait().unwrap().success());
    assert_eq!(project.read("a"), "once\n");
}

#[test]
fn a_command_outside_steps_holds_no_lock() {
    let rules = format!(
        "BEGIN RULE r:\nBEGIN STEP a:\ntouch a;\nend\nend\nBEGIN RULE serve DEPENDENCY r:\n{HOLD}\nBEGIN STEP b FROM a:\ntouch b;\nend\nend"
    );
    let project = Project::with_blocks(&rules);
    let mut server = project.command(BINARY).arg("serve").stderr(Stdio::null()).spawn().unwrap();
    wait_until("the server runs", || project.has("started"));
    project.run("r -B").succeeds().never_says("waiting");
    project.write("release", "");
    assert!(server.wait().unwrap().success());
    project.run("serve").succeeds().says("2 steps up to date");
}

#[test]
fn a_build_started_by_a_step_gets_an_error_and_no_deadlock() {
    let rules = "BEGIN RULE inner:\nBEGIN STEP a:\ntouch a;\nend\nend\nBEGIN RULE outer:\nBEGIN STEP:\nenv -i \"$(command -v modbuild)\" inner;\nend\nend";
    Project::with_blocks(rules).run("outer").exits(1).says("started by a step of the same project");
}
