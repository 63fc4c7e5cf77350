//! Signals, closed pipes and disks that refuse.

mod common;

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::Path;
use std::process::{Child, Stdio};

use common::{BINARY, Project, wait_until};
use rustix::process::{Pid, Signal, kill_process};

/// A foreground child, a background child and an orphan, each noting its id.
const FAMILY: &str = "(sleep 600 & echo $! >> ids); sleep 600 & echo $! >> ids\nsh -c 'echo $$ >> ids; touch started; exec sleep 600'; true";

fn start(project: &Project) -> Child {
    // The test runner may have been started in the background, where a shell makes it ignore some signals.
    let child = project
        .command("env")
        .args(["--default-signal", BINARY, "r"])
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_until("the command has started", || project.has("started"));
    child
}

fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

fn assert_all_gone(project: &Project) {
    for id in project.read("ids").lines() {
        let status = std::fs::read_to_string(Path::new("/proc").join(id).join("stat")).unwrap_or_default();
        assert!(status.is_empty() || status.contains(") Z"), "left behind: {status}");
    }
}

#[test]
fn a_signal_reaches_every_descendant_and_sets_the_status() {
    // Of SIGINT it dies itself, so that a shell script that called it stops too.
    let endings = [(Signal::INT, None), (Signal::QUIT, Some(131)), (Signal::TERM, Some(143)), (Signal::HUP, Some(129))];
    for (sent, status) in endings {
        for statement in
            ["./family;", "BEGIN STEP:\n./family;\nend", "PRINT(CAPTURE(./family));", "SUCCEEDS(./family);"]
        {
            let project = Project::with_rule(&format!("{statement}\ntouch after;")).program("family", FAMILY);
            let mut child = start(&project);
            signal(&child, sent);
            let ended = child.wait().unwrap();
            assert_eq!(
                (ended.code(), ended.signal()),
                (status, status.map_or(Some(libc::SIGINT), |_| None)),
                "{statement}"
            );
            assert_all_gone(&project);
            assert!(!project.has("after"));
        }
    }
}

#[test]
fn an_interrupted_step_may_clean_up_and_is_not_taken_for_done() {
    let tool =
        "[ -e started ] && exit; trap 'sleep 0.5; touch cleaned; exit 0' TERM; touch out started; sleep 600 & wait";
    let project = Project::with_rule("BEGIN STEP out:\nPRINT(ran);\n./tool;\nend").program("tool", tool);
    let mut child = start(&project);
    signal(&child, Signal::TERM);
    assert_eq!(child.wait().unwrap().code(), Some(143));
    assert!(project.has("cleaned"));
    project.run("r").prints(&["ran"]);
}

#[test]
fn a_second_signal_kills_what_ignores_the_first() {
    let tool = "trap 'touch noticed' TERM; echo $$ >> ids; touch started; while :; do sleep 0.01; done";
    let project = Project::with_rule("./tool;").program("tool", tool);
    let mut child = start(&project);
    signal(&child, Signal::TERM);
    wait_until("the command has noticed", || project.has("noticed"));
    assert!(child.try_wait().unwrap().is_none());
    wait_until("modbuild has ended", || {
        signal(&child, Signal::TERM);
        child.try_wait().unwrap().is_some()
    });
    assert_eq!(child.wait().unwrap().code(), Some(143));
    assert_all_gone(&project);
}

#[test]
fn a_signal_ends_a_script_that_runs_no_command() {
    let loops = "CREATEFILE(started);\nvar n := SPLIT(READFILE(many), x);\nfor var a in n:\nfor var b in n:\nfor var c in n:\nend\nend\nend";
    let project = Project::with_rule(loops).file("many", "x".repeat(100_000));
    let mut child = start(&project);
    signal(&child, Signal::INT);
    assert_eq!(child.wait().unwrap().signal(), Some(libc::SIGINT));
}

#[test]
fn nohup_is_honoured() {
    Project::with_rule("kill -HUP $MODBUILD_PID;\nPRINT(survived);").shell("nohup modbuild r").prints(&["survived"]);
}

#[test]
fn ignored_signals_stay_ignored_for_modbuild_and_its_commands() {
    let show = "grep SigIgn /proc/self/status";
    let project = Project::with_rule(&format!("{show};\nBEGIN STEP:\n{show};\nend"));
    for signal in ["INT", "QUIT", "TERM", "HUP", "PIPE", "XFSZ", "USR1"] {
        let start = format!("env --default-signal --ignore-signal={signal}");
        let expected = project.shell(&format!("{start} {show}")).stdout;
        project.shell(&format!("{start} modbuild r")).prints(&[expected.trim_end(); 2]);
        let killer = Project::with_rule(&format!("kill -{signal} $MODBUILD_PID;\nsleep 0.1;\nPRINT(survived);"));
        killer.shell(&format!("{start} modbuild r")).prints(&["survived"]);
    }
}

#[test]
fn an_ignored_sigchld_loses_no_status() {
    let project = Project::with_rule("echo one | cat;\nsh -c 'exit 7';");
    project.shell("env --ignore-signal=CHLD modbuild r").exits(7).printed(&["one"]);
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for statement in ["PRINT(text);", "@echo text;", "BEGIN STEP:\n@echo text;\nend"] {
        let project = Project::with_rule(&format!("{statement}\n@touch after;"));
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        // Another test's child may hold the reading end for a moment, between its fork and its exec.
        wait_until("the pipe is closed", || std::io::Write::write(&mut &writer, b"x").is_err());
        let run =
            project.finished(&project.command(BINARY).args(["r", "-q"]).stdout(writer).output().unwrap()).exits(141);
        assert_eq!(run.stderr, "");
        assert!(!project.has("after"));
    }
}

#[test]
fn a_full_device_on_standard_output_is_an_error() {
    Project::with_rule("PRINT(text);").shell("modbuild r > /dev/full").exits(1).says("No space left on device");
}

/// A file size limit makes a write fail halfway, as a full disk does, and needs no privilege.
#[test]
fn a_write_that_fails_halfway_leaves_the_old_file_whole() {
    for statement in ["COPYFILE(kept, large);", "WRITEFILE(kept, READFILE(large));"] {
        let project = Project::with_rule(statement).file("kept", "old").file("large", "x".repeat(100_000));
        project.shell("ulimit -f 8 && modbuild r").exits(1).says("kept").says("File too large");
        assert_eq!(project.read("kept"), "old");
        project.shell("ls -A").prints(&["build.module", "kept", "large"]);
    }
}

#[test]
fn a_state_that_cannot_grow_is_an_error_and_stays_usable() {
    let project =
        Project::with_rule("for var n in CAPTURE(seq 200):\nBEGIN STEP out/${n}:\nCREATEFILE(out/${n});\nend\nend");
    project.shell("ulimit -f 8 && modbuild r -q").exits(1).says("cannot write the state file");
    project.run("r").succeeds().never_says("warning");
    project.run("r").succeeds().says("nothing to do: 200 steps");
}

#[test]
fn a_read_only_directory_is_an_error_that_changes_nothing() {
    const NOBODY: u32 = 65534;
    for (statement, message) in [
        ("WRITEFILE(kept, new);", "cannot write `kept`: Permission denied"),
        ("DELETEFILE(kept);", "cannot delete `kept`: Permission denied"),
        // The state goes to the cache's directory, so the command is the first to fail.
        ("BEGIN STEP new:\ntouch new;\nend", "touch: cannot touch"),
    ] {
        let project = Project::with_rule(statement).file("kept", "old");
        project.shell("cp \"$(command -v modbuild)\" .. && chmod 777 .. && chmod 555 .").succeeds();
        let mut command = project.command(project.path("../modbuild").to_str().unwrap());
        // Root may write anywhere.
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        let output = command.arg("r").output().unwrap();
        project.shell("chmod 755 .").succeeds();
        project.finished(&output).exits(1).says(message);
        assert_eq!(project.read("kept"), "old");
    }
}

#[test]
fn a_task_runs_in_a_read_only_project_without_a_cache_to_write_to() {
    const NOBODY: u32 = 65534;
    let project = Project::with_rule("echo ran;");
    project.shell("cp \"$(command -v modbuild)\" .. && mkdir -m 0 ../closed && chmod 755 .. && chmod 555 .").succeeds();
    let mut command = project.command(project.path("../modbuild").to_str().unwrap());
    if rustix::process::geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    let output = command.env("MODBUILD_CACHE_DIR", project.path("../closed")).arg("r").output().unwrap();
    project.shell("chmod 755 . ../closed").succeeds();
    project.finished(&output).prints(&["ran"]);
}
