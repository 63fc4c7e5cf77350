//! One budget of jobs with GNU Make, and launchers that send work elsewhere.

mod common;

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};

use common::{Project, wait_until};

/// Waits until `$1` jobs have been running at once, then notes how many are.
const JOB: &str = r#"mkdir -p running; touch running/$$
timeout 30 sh -c 'until [ -e full ] || [ $(ls running | wc -l) -ge $0 ]; do sleep 0.01; done' "$1"
sleep 0.1; touch full; ls running | wc -l >> counts; rm running/$$"#;

fn most_at_once(project: &Project) -> usize {
    project.read("counts").lines().map(|count| count.trim().parse().unwrap()).max().unwrap()
}

const SIX_STEPS: &str = "for var n in WORDS(1 2 3 4 5 6):\nBEGIN STEP:\n./job 3;\nend\nend";
const SIX_TARGETS: &str = "all: 1 2 3 4 5 6\n1 2 3 4 5 6:\n\t./job 3\n";

#[test]
fn no_more_steps_run_at_once_than_asked_for() {
    let project = Project::with_rule(SIX_STEPS).program("job", JOB);
    project.run("r -j3").succeeds();
    assert_eq!(most_at_once(&project), 3);
}

#[test]
fn a_jobserver_in_a_fifo_is_joined_and_gets_its_slots_back() {
    let project = Project::with_rule(SIX_STEPS).program("job", JOB);
    let build =
        "mkfifo slots && exec 3<>slots && printf ab >&3 && MAKEFLAGS=--jobserver-auth=fifo:$PWD/slots modbuild r -j6";
    let run = project.shell(&format!("{build} && echo >&3 && head -n1 <&3")).succeeds();
    assert!(matches!(run.stdout.as_str(), "ab\n" | "ba\n"), "{run:?}");
    assert_eq!(most_at_once(&project), 3);
}

#[test]
fn a_stale_jobserver_is_replaced() {
    let project = Project::with_rule("echo $MAKEFLAGS;");
    let run = project.shell("MAKEFLAGS='s -j9 --jobserver-auth=77,78 -- A=b' modbuild r -j2").succeeds();
    assert!(run.stdout.starts_with("s -j2 --jobserver-auth=") && run.stdout.ends_with(" -- A=b\n"), "{run:?}");
}

#[test]
fn a_jobserver_out_of_reach_is_warned_of_when_it_is_missed() {
    let project = Project::with_rule(SIX_STEPS).program("job", JOB);
    project.shell("MAKEFLAGS='-j9 --jobserver-auth=77,78' modbuild r -j3").succeeds().says("start the line");
}

#[test]
fn the_pipe_that_commands_get_blocks_as_the_protocol_demands() {
    let flags = "ends=${MAKEFLAGS##*=}; sed -n 's/^flags:.//p' /proc/$$/fdinfo/${ends%,*}";
    let project = Project::with_rule(&format!("{SIX_STEPS}\n./flags;")).program("job", JOB).program("flags", flags);
    let flags = i32::from_str_radix(project.run("r -j3").succeeds().stdout.trim(), 8).unwrap();
    assert_eq!(flags & libc::O_NONBLOCK, 0);
}

#[test]
#[ignore = "needs GNU Make"]
fn builds_under_make_share_its_budget() {
    let project = Project::with_rule(SIX_STEPS)
        .program("job", JOB)
        .file("Makefile", "all: other\n\t@true\nall: inner\ninner:\n\t+modbuild r\nother:\n\t./job 3\n");
    project.shell("make -j3").succeeds().never_says("jobserver");
    assert_eq!(most_at_once(&project), 3);
}

#[test]
#[ignore = "needs GNU Make"]
fn nested_makes_share_our_budget() {
    for statements in ["make;", "BEGIN STEP:\nmake;\nend\nBEGIN STEP:\nmake;\nend"] {
        let project = Project::with_rule(statements).program("job", JOB).file("Makefile", SIX_TARGETS);
        project.run("r -j3").succeeds().never_says("warning");
        assert_eq!(most_at_once(&project), 3);
    }
}

#[test]
fn the_launcher_goes_before_simple_commands_of_steps_and_decides_no_skip() {
    let steps = "BEGIN STEP \"a b\":\ntouch ${WORDS(\"'a b'\")};\ntouch c > /dev/null;\nEXECUTE(touch, d);\nend\ntouch outside;";
    let project = Project::with_rule(steps).program("launch", r#"echo "$*" >> log; shift; exec "$@""#);
    project.run_with(&["r", "--launcher", "./launch 'an option'"]).succeeds();
    assert_eq!(project.read("log"), "an option touch a b\nan option touch d\n");
    project.run("r").succeeds().says("1 step up to date");
}

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = rustix::process::kill_process(rustix::process::Pid::from_child(&self.0), rustix::process::Signal::TERM);
        _ = self.0.wait();
    }
}

#[test]
#[ignore = "needs distcc"]
fn the_c_example_compiles_through_distcc() {
    let project = Project::example("c-program");
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
    let mut daemon = project.command("distccd");
    daemon.args([
        "--daemon",
        "--no-detach",
        "--listen",
        "127.0.0.1",
        "--allow",
        "127.0.0.1",
        "--jobs",
        "2",
        "--enable-tcp-insecure",
    ]);
    daemon.args(["--log-stderr", "--log-level", "info", "--port", &port.to_string()]).current_dir("/");
    let _server = Server(
        daemon
            .stdout(Stdio::null())
            .stderr(std::fs::File::create(project.path("../distccd.log")).unwrap())
            .spawn()
            .unwrap(),
    );
    wait_until("distccd listens", || TcpStream::connect(("127.0.0.1", port)).is_ok());

    let settings = format!("DISTCC_HOSTS=127.0.0.1:{port} DISTCC_FALLBACK=0 DISTCC_DIR=$PWD/..");
    let build = || project.shell(&format!("{settings} modbuild build -j2 --launcher distcc --explain")).succeeds();
    let compiled_remotely = || project.read("../distccd.log").matches("COMPILE_OK").count();
    let sources = project.shell("find . -name '*.c'").stdout.lines().count();
    build();
    wait_until("the server has logged every source", || compiled_remotely() == sources);
    project.run("run").succeeds().says("up to date");

    let header = project.shell("find . -name '*.h' | sort | head -n1").stdout;
    project.shell(&format!("echo '/* edited */' >> {}", header.trim())).succeeds();
    build().says("the included file");
    wait_until("the server has compiled again", || compiled_remotely() > sources);
}
