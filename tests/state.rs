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

/// `tests/fixtures/state-1` was written by the first release, for this very script. Every later one must read it.
#[test]
fn format_1_still_opens() {
    let steps = "BEGIN STEP b FROM a, folder:\nCOPYFILE(b, a);\nend\nBEGIN STEP c DEPFILE c.d:\necho c > c && echo c: a > c.d;\nend";
    let project = Project::with_rule(steps)
        .file("a", "a\n")
        .file("folder/x", "x\n")
        .file("b", "a\n")
        .file("c", "c\n")
        .file("c.d", "c: a\n");
    project
        .file(STATE, include_bytes!("fixtures/state-1"))
        .run("r")
        .succeeds()
        .says("nothing to do: 2 steps")
        .never_says("warning");
}

/// The state of a build of `one`, then of `two`, with the input back at `one`: any older record would skip wrongly.
fn recovers_from(damage: impl Fn(&[u8]) -> Vec<Vec<u8>>) {
    let steps = "BEGIN STEP b FROM a:\nCOPYFILE(b, a);\nend\nBEGIN STEP c FROM b:\nCOPYFILE(c, b);\nend";
    let project = Project::with_rule(steps);
    for text in ["one", "two"] {
        project.write("a", text);
        project.run("r").succeeds();
    }
    project.write("a", "one");
    for damaged in damage(&fs::read(project.path(STATE)).unwrap()) {
        project.write(STATE, &damaged);
        project.write("b", "two");
        project.write("c", "two");
        project.run("r").succeeds();
        assert_eq!(project.read("c"), "one", "with {damaged:?}");
        project.run("r").succeeds().says("nothing to do").never_says("warning");
    }
}

fn cuts_and_flips(state: &[u8], every: usize) -> Vec<Vec<u8>> {
    let damaged = (0..state.len()).step_by(every).flat_map(|at| {
        let mut flipped = state.to_vec();
        flipped[at] ^= 0x10;
        [state[..at].to_vec(), flipped]
    });
    damaged.collect()
}

#[test]
fn a_cut_or_damaged_state_never_skips_wrongly() {
    recovers_from(|state| cuts_and_flips(state, 37));
}

#[test]
#[ignore = "slow: every length and every byte"]
fn a_state_cut_or_damaged_anywhere_never_skips_wrongly() {
    recovers_from(|state| cuts_and_flips(state, 1));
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
