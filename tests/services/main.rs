//! `START`, `STOP` and `BEGIN DEFER`.

#[path = "../common/mod.rs"]
mod common;
mod deferred;

use std::fs::File;
use std::io::{Read, Write};
use std::process::Child;

use common::terminal::Terminal;
use common::{BINARY, Project, wait_until};
use rustix::process::{Pid, Signal, kill_process};

/// Notes the ids of itself, a child and a daemon. It fails once there is a file `crash-NAME`.
const SERVER: &str = "sleep 600 & echo $$ $! >> ids
(setsid sh -c 'echo $$ >> ids; touch up-$0; exec sleep 600' $1 &)
echo $1 is up
until test -e crash-$1; do sleep 0.02; done
exit 7";
const AWAIT: &str = "for name; do until test -e $name; do sleep 0.01; done; done";

fn with_server(project: Project) -> Project {
    project.program("server", SERVER).program("await", AWAIT)
}

fn project(statements: &str) -> Project {
    with_server(Project::with_rule(statements))
}

fn launch(project: &Project, arguments: &str) -> Child {
    let log = File::create(project.path("../log")).unwrap();
    let mut command = project.command("env");
    command.args(["--default-signal", BINARY]).args(arguments.split(' '));
    command.stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap()
}

#[track_caller]
fn wait_for_line(project: &Project, text: &str, times: usize) {
    wait_until(text, || project.read("../log").matches(text).count() >= times);
}

fn signal(child: &Child, signal: Signal) {
    kill_process(Pid::from_child(child), signal).unwrap();
}

fn living(project: &Project) -> Vec<String> {
    let states = project.read("ids");
    let states = states.split_whitespace().filter_map(|id| std::fs::read_to_string(format!("/proc/{id}/stat")).ok());
    states.filter(|state| !state.contains(") Z")).collect()
}

#[track_caller]
fn assert_all_gone(project: &Project) {
    assert_eq!(living(project), [""; 0]);
}

#[test]
fn services_start_after_the_steps_and_are_waited_for() {
    let rule = "BEGIN STEP a: sleep 0.1; echo made > a; end
        START(one, cat a && ./await go && printf unfinished);
        START(two, sh, -c, 'echo complaint >&2');
        touch go";
    project(rule).run("r").prints(&["one | made", "one | unfinished"]).says("two | complaint\n");
}

#[test]
fn a_service_takes_no_job_slot_and_no_lock() {
    let project = with_server(Project::with_blocks(
        "BEGIN RULE r:
            BEGIN STEP a: touch a; end
            for var name in WORDS(x y z): START(name, ./server ${name}); end
        end
        BEGIN RULE other: BEGIN STEP b: touch b; end end",
    ));
    let mut child = launch(&project, "-j1 r");
    ["x | x is up", "y | y is up", "z | z is up"].iter().for_each(|line| wait_for_line(&project, line, 1));
    project.shell("./await up-x up-y up-z; timeout 60 modbuild other").succeeds();
    signal(&child, Signal::TERM);
    assert_eq!(child.wait().unwrap().code(), Some(143));
    assert_all_gone(&project);
}

#[test]
fn a_service_cannot_clear_the_screen_or_colour_a_pipe() {
    let code = r"test -t 1 && printf '\033[2J\033[H\033[31mred\033[0m\n10%%\r100%%\r\n\n\n\nlast\n'";
    project("START(s, ./noisy)").program("noisy", code).run("r").prints(&["s | red", "s | 100%", "s | ", "s | last"]);
}

#[test]
fn stop_waits_for_the_steps_and_ends_all_that_the_service_started() {
    let alive = "kill -0 $(cat ids)";
    let project = project(&format!(
        "START(s, ./server s);\nBEGIN STEP: ./await up-s; sleep 0.1; {alive}; end\nSTOP(s);\nSTOP(s);\nPRINT(after);"
    ));
    project.run("r").prints(&["s | s is up", "after"]);
    assert_all_gone(&project);
}

#[test]
fn stop_lets_a_service_clean_up_and_kills_one_that_will_not_end() {
    let polite = "trap 'sleep 0.2; echo goodbye; exit 1' TERM; touch up-polite; sleep 600 & wait";
    let deaf = "trap '' TERM; echo $$ >> ids; touch up-deaf; exec sleep 600";
    let rule = "START(polite, ./polite); START(deaf, ./deaf);\n./await up-polite up-deaf\nSTOP(polite); STOP(deaf);";
    let project = project(rule).program("polite", polite).program("deaf", deaf);
    project.run("r").prints(&["polite | goodbye"]);
    assert_all_gone(&project);
}

#[test]
fn a_service_in_the_background_of_its_command_counts() {
    let project = project("START(s, (./await go && sleep 0.7 && echo late) &);\ntouch go");
    project.run("r").prints(&["s | late"]);
}

#[test]
fn a_failure_of_either_kind_stops_all_and_sets_the_status() {
    let crash = "touch crash-b && exec sleep 600";
    let step = format!("BEGIN STEP: {crash}; end");
    for (last, status) in [("exit 3", 3), ("touch crash-b", 7), (crash, 7), (&step, 7)] {
        let project = project(&format!(
            "START(a, ./server a); START(b, ./server b);\nBEGIN DEFER: touch cleaned; end\n./await up-a up-b\n{last}"
        ));
        let run = project.shell("timeout 60 modbuild r").exits(status);
        assert_eq!(run.stderr.contains("the service `b` failed with exit status 7"), status == 7, "{}", run.stderr);
        assert_eq!(run.stderr.matches("error").count(), 1, "{}", run.stderr);
        assert!(project.has("cleaned"));
        assert_all_gone(&project);
    }
}

#[test]
fn services_end_when_modbuild_is_killed() {
    let project = project("START(s, echo $$ > ids && touch up && exec sleep 600)");
    let mut child = launch(&project, "r");
    wait_for_line(&project, "waiting for s", 1);
    wait_until("it is up", || project.has("up"));
    signal(&child, Signal::KILL);
    child.wait().unwrap();
    wait_until("the service has ended", || living(&project).is_empty());
}

#[test]
fn names_are_checked() {
    project("START(api, sleep 600); STOP(apo);").run("r").exits(1).says("no service called `apo`").says("`api`");
    project("START(a, sleep 600); START(a, sleep 601);").run("r").exits(1).says("another service called `a`");
    project("START('', true);").run("r").exits(1).says("name");
    project("START(a, no-such-program);").run("r").exits(127).says("the service `a`");
    let twice = project("START(a, ./server a); START(a, ./server a);\n./await up-a\nSTOP(a);");
    twice.run("r").prints(&["a | a is up"]);
}

#[test]
fn a_closed_pipe_ends_the_services() {
    let project = project("START(s, echo $$ > ids && exec yes)");
    project.shell("timeout 60 modbuild -q r | head -n 1").prints(&["s | y"]).never_says("error");
    assert_all_gone(&project);
}

#[test]
fn scripts_may_use_the_names_for_their_own() {
    let blocks = "BEGIN Variables: STOP := s; DEFER := d; end
        BEGIN FUNCTION START(a): PRINT(a, STOP, DEFER); end
        BEGIN RULE r: START(own); end";
    Project::with_blocks(blocks).run("r").prints(&["own, s, d"]);
}

#[test]
fn a_dry_run_shows_all_and_starts_nothing() {
    let project = project("START(s, touch up);\nBEGIN DEFER: STOP(s); touch cleaned; end\necho test");
    project.run("-n r").prints(&["START(s, touch up)", "echo test", "STOP(s)", "touch cleaned"]);
    project.run("--compile-commands r").prints(&[]);
    assert!(!project.has("up") && !project.has("cleaned"));
}

#[test]
fn they_are_formatted() {
    let project = Project::with_rule("START( a,sleep 1 );\nbegin defer :\nSTOP( a )\nEND");
    project.run("--fmt").succeeds();
    let body = "        START(a, sleep 1);\n        BEGIN DEFER:\n            STOP(a)\n        end\n";
    assert!(project.read("build.module").contains(body), "{}", project.read("build.module"));
}

#[test]
fn a_watch_restarts_a_service_unless_the_build_is_broken() {
    let rule = "BEGIN STEP built FROM source: grep -v broken source > built; end\nSTART(s, ./server $(cat built));";
    let project = project(rule).file("source", "one\n");
    let save = |text: &str| {
        project.write("../saved", text);
        std::fs::rename(project.path("../saved"), project.path("source")).unwrap();
    };
    let mut child = launch(&project, "--watch r");
    wait_until("the first is up", || project.has("up-one"));
    let first = project.read("ids").split_whitespace().next().unwrap().to_owned();
    let first_lives = || living(&project).iter().any(|state| state.starts_with(&format!("{first} ")));
    save("broken\n");
    wait_for_line(&project, "the run failed; watching", 1);
    assert!(first_lives());
    save("two\n");
    wait_until("the second is up", || project.has("up-two"));
    assert!(!first_lives());
    project.write("crash-two", "");
    wait_for_line(&project, "the service `s` failed", 1);
    save("three\n");
    wait_until("the third is up", || project.has("up-three"));
    signal(&child, Signal::TERM);
    assert_eq!(child.wait().unwrap().code(), Some(143));
    assert_all_gone(&project);
}

#[test]
#[ignore = "needs tmux"]
fn in_a_terminal_three_services_show_their_lines_and_leave_nothing() {
    let rule = "for var name in WORDS(a b c): START(name, ./server ${name}); end
        BEGIN DEFER: echo cleaned up; end
        echo $MODBUILD_PID > id && echo $$ >> ids && touch up-rule && exec sleep 600";
    for (ending, status) in [("Ctrl-C", 130), ("crash", 7), ("SIGTERM", 143)] {
        let project = project(rule);
        let terminal = Terminal::open(&project, "sh", 100);
        terminal.enter("modbuild -j2 r");
        ["a | a is up", "b | b is up", "c | c is up"].iter().for_each(|line| drop(terminal.wait_for(line)));
        project.shell("./await up-a up-b up-c up-rule").succeeds();
        match ending {
            "Ctrl-C" => terminal.send(&["C-c"]),
            "crash" => project.write("crash-b", ""),
            _ => drop(project.shell("kill $(cat id)").succeeds()),
        }
        terminal.wait_for("\ncleaned up");
        terminal.enter("echo ended $?");
        terminal.wait_for(&format!("ended {status}"));
        assert_all_gone(&project);
    }
}

#[test]
#[ignore = "needs Python"]
fn the_web_example_serves_and_its_test_cleans_up() {
    let project = Project::example("web");
    let listeners = [(); 2].map(|()| std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let [database, web] = listeners.map(|listener| listener.local_addr().unwrap().port());
    project
        .write(".env", project.read(".env").replace("8401", &database.to_string()).replace("8400", &web.to_string()));
    for _ in 0..2 {
        project.run("test").succeeds().says("Ran 1 test").never_says("warning");
        assert!(!project.has("out/test-data"));
    }

    let mut child = launch(&project, "dev");
    wait_for_line(&project, "web | serving", 1);
    let (mut connection, mut page) = (std::net::TcpStream::connect(("127.0.0.1", web)).unwrap(), String::new());
    connection.write_all(b"GET /me HTTP/1.0\r\n\r\n").unwrap();
    connection.read_to_string(&mut page).unwrap();
    signal(&child, Signal::TERM);
    child.wait().unwrap();
    assert!(page.ends_with("Hello from the guest book\nme\n"), "{page}");

    project.write("test_web.py", project.read("test_web.py").replace("[\"first\", ", "["));
    project.run("test").exits(1).says("FAILED");
    assert!(!project.has("out/test-data") && std::net::TcpStream::connect(("127.0.0.1", database)).is_err());
}
