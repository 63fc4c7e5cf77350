//! Signals, job control and the jobserver in a watched step.

use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::Duration;

use rustix::process::{Pid, Signal, kill_process, kill_process_group};

use crate::common::terminal::Terminal;
use crate::common::{BINARY, Project, wait_until};
use crate::support::{cached, project};

/// Starts a build as a shell starts a job, and waits until its tool has made `../started`.
fn start(project: &Project) -> Child {
    // The test runner may have been started in the background, where a shell makes it ignore some signals.
    let mut command = project.command("env");
    command.args(["--default-signal", BINARY, "r"]).stderr(Stdio::null()).process_group(0);
    let child = command.spawn().unwrap();
    wait_until("the tool has started", || project.has("../started"));
    child
}

/// The letter that `ps` shows, or `None` for a process that has ended.
fn state_of(id: &str) -> Option<char> {
    let status = std::fs::read_to_string(format!("/proc/{id}/stat")).ok()?;
    status.rsplit_once(") ")?.1.chars().next().filter(|state| !"ZX".contains(*state))
}

fn all_gone(project: &Project) -> bool {
    project.read("../ids").lines().all(|id| state_of(id).is_none())
}

/// An orphan, a background child and one in a session of its own, each noting its id.
const FAMILY: &str =
    "(sleep 600 & echo $! >> ../ids); sleep 600 & echo $! >> ../ids; setsid sleep 600 & echo $! >> ../ids";

#[test]
fn what_a_step_leaves_running_is_ended_with_it() {
    for status in [0, 3] {
        let project = project("out", "sh tool").file("tool", format!("{FAMILY}; touch out; exit {status}"));
        project.build_after("").exits(status);
        assert!(all_gone(&project));
    }
}

#[test]
fn a_background_process_lives_until_the_steps_last_command_has_ended() {
    let commands = "mkfifo ../pipe;\nsh server;\ntimeout 60 cat ../pipe > out";
    let project = project("out", commands).file("server", "(sleep 0.1; echo served > ../pipe) &");
    project.runs_after("");
    assert_eq!(project.read("out"), "served\n");
}

#[test]
fn a_signal_ends_every_process_and_nothing_is_stored() {
    for (sent, status) in
        [(Signal::INT, None), (Signal::TERM, Some(143)), (Signal::HUP, Some(129)), (Signal::KILL, None)]
    {
        let tool = format!("{FAMILY}; echo $$ >> ../ids; touch out ../started; exec sleep 600");
        let project = project("out", "sh tool").file("tool", tool);
        let mut build = start(&project);
        kill_process(Pid::from_child(&build), sent).unwrap();
        let ended = build.wait().unwrap();
        assert_eq!((ended.code(), ended.signal()), (status, status.map_or(Some(sent.as_raw()), |_| None)));
        wait_until("all its processes have ended", || all_gone(&project));
        assert_eq!((project.cache_count("results"), project.is_stale()), (0, true));
    }
}

#[test]
fn an_interrupted_step_may_clean_up_and_is_not_taken_for_done() {
    let tool = "trap 'sleep 0.2; touch ../cleaned; exit 0' TERM; touch out ../started; sleep 600 & wait";
    let project = project("out", "./tool").program("tool", tool);
    let mut build = start(&project);
    kill_process(Pid::from_child(&build), Signal::TERM).unwrap();
    assert_eq!(build.wait().unwrap().code(), Some(143));
    assert!(project.has("../cleaned"));
    assert_eq!((project.cache_count("results"), project.is_stale()), (0, true));
}

#[test]
fn a_signal_ends_a_step_that_is_held() {
    let steps = "BEGIN STEP gen:\nsleep 600;\nend\n".to_owned() + &cached("out", "touch ../started && cp gen out");
    let project = Project::with_rule(&steps);
    let mut build = project.command(BINARY).args(["r", "-j2", "-q"]).spawn().unwrap();
    wait_until("the second step has started", || project.has("../started"));
    std::thread::sleep(Duration::from_millis(100));
    kill_process(Pid::from_child(&build), Signal::TERM).unwrap();
    wait_until("the build has ended", || build.try_wait().unwrap().is_some());
    assert_eq!(build.wait().unwrap().code(), Some(143));
}

#[test]
fn a_steps_processes_signal_stop_and_continue_each_other_as_ever() {
    let tool = r"trap 'echo caught' USR1 TRAP; kill -USR1 $$; kill -TRAP $$
sh -c 'kill -TERM $$'; echo $?
timeout 0.05 sleep 600; echo $?
sh -c 'kill -STOP $$; echo continued' & sleep 0.3; echo stopped
while kill -CONT $! 2> /dev/null; do sleep 0.01; done
yes | head -n1";
    let project = project("", "sh tool 2> /dev/null").file("tool", tool);
    project.runs_after("").prints(&["caught", "caught", "143", "124", "stopped", "continued", "y"]);
}

#[test]
fn a_command_that_a_signal_kills_fails_as_in_a_plain_step() {
    let plain = Project::with_rule("BEGIN STEP:\n./tool;\nend").program("tool", "kill -SEGV $$").run("r");
    let watched = project("", "./tool").program("tool", "kill -SEGV $$").build_after("");
    assert_eq!((watched.status, plain.status), (Some(139), Some(139)));
}

#[test]
fn a_signal_makes_no_test_of_a_file_fail() {
    let tool = "i=0; while [ $i -lt 300 ]; do true & for n in 1 2 3 4 5; do [ -f tool ] || echo wrong; done; i=$((i + 1)); done";
    project("", "sh tool").file("tool", tool).runs_after("").prints(&[]);
}

const TICKER: &str =
    "touch ../started; until [ -p ../release ]; do echo >> ../ticks; sleep 0.01; done; echo done > out";

#[test]
fn a_stopped_build_stands_still_and_then_goes_on() {
    let project = project("out", "sh tool").file("tool", TICKER).file("../ticks", "");
    let mut build = start(&project);
    let ticks = || project.read("../ticks").len();
    for _ in 0..3 {
        kill_process_group(Pid::from_child(&build), Signal::TSTP).unwrap();
        wait_until("modbuild has stopped", || state_of(&build.id().to_string()) == Some('T'));
        let stopped_at = ticks();
        std::thread::sleep(Duration::from_millis(200));
        let ticks_while_stopped = ticks() - stopped_at;
        kill_process_group(Pid::from_child(&build), Signal::CONT).unwrap();
        wait_until("the tool goes on", || ticks() > stopped_at + 3);
        assert!(ticks_while_stopped <= 1);
    }
    project.shell("mkfifo ../release").succeeds();
    assert!(build.wait().unwrap().success());
    assert_eq!(project.read("out"), "done\n");
}

#[test]
#[ignore = "needs tmux"]
fn ctrl_z_and_fg_work_on_a_terminal() {
    let project = project("out", "sh tool").file("tool", TICKER);
    let terminal = Terminal::open(&project, "bash --norc", 100);
    terminal.enter("modbuild r");
    wait_until("the tool has started", || project.has("../started"));
    terminal.send(&["C-z"]);
    terminal.wait_for("Stopped");
    terminal.enter("mkfifo ../release; fg; echo status $? $(cat out)");
    terminal.wait_for("status 0 done");
}

#[test]
fn a_command_can_take_a_job_slot_and_give_it_back() {
    let tool =
        "ends=${MAKEFLAGS##*=}; slot=$(timeout 60 head -c1 /dev/fd/${ends%,*}) && printf %s $slot > /dev/fd/${ends#*,}";
    let project = project("", "sh tool").file("tool", tool);
    project.runs_after("OPTIONS=-j2").never_says("warning");
    project.skips_after("OPTIONS=-j3");
}

#[test]
#[ignore = "needs GNU Make"]
fn a_nested_make_shares_the_job_slots() {
    let job = r"touch ../running/$$
timeout 30 sh -c 'until [ -e ../full ] || [ $(ls ../running | wc -l) -ge 3 ]; do sleep 0.01; done'
sleep 0.1; touch ../full; ls ../running | wc -l >> ../counts; rm ../running/$$";
    let project = project("", "make").file("Makefile", "all: 1 2 3 4 5 6\n1 2 3 4 5 6:\n\tsh job\n").file("job", job);
    project.runs_after("mkdir ../running; OPTIONS=-j3").never_says("jobserver");
    project.shell("sort -n ../counts | tail -n1").prints(&["3"]);
}

#[test]
fn io_uring_is_not_there() {
    let source = "#include <errno.h>\n#include <sys/syscall.h>\n#include <unistd.h>\n\
                  int main(void) { char p[256] = {0}; return syscall(SYS_io_uring_setup, 1, p) != -1 || errno != ENOSYS; }";
    project("", "../probe").c_program("probe", source, "").built();
}
