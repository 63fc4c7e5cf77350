//! Where a step cannot be watched.

use std::io::Write;
use std::net::TcpListener;
use std::os::unix::net::UnixListener;

use crate::common::Project;
use crate::support::{SLOW, cached, project};

const TRACER: &str = include_str!("programs/tracer.c");
const CLIENT: &str = include_str!("programs/client.c");

/// A step without `FROM` gives the result of a plain run, is not tried watched again, and is never skipped or stored.
#[track_caller]
fn assert_unwatched(project: &Project, result: &str, reason: &str) {
    project.runs_after("").says("warning").says(reason);
    assert_eq!(project.read("out"), result);
    let again = project.runs_after("").says(reason);
    assert_eq!((project.starts(), again.stderr.matches("warning").count()), (1, 1), "{}", again.stderr);
    assert_eq!((project.read("out").as_str(), project.cache_count("results")), (result, 0));
}

#[test]
fn a_process_that_traces_others_runs_unwatched() {
    // The second form hides the failure that watching would cause.
    for command in ["../tracer >> out", "../tracer >> out || true"] {
        assert_unwatched(&project("out", command).c_program("tracer", TRACER, ""), "traced\n", "tracer");
    }
}

#[test]
fn only_the_unwatched_attempt_is_shown() {
    let project = project("out", "echo before && ../tracer > out").c_program("tracer", TRACER, "");
    project.runs_after("").prints(&["before"]);
}

#[test]
#[ignore = "needs LeakSanitizer"]
fn a_leak_check_works() {
    let source = "#include <stdio.h>\nint main(void) { puts(\"clean\"); }";
    let project = project("out", "../checked > out").c_program("checked", source, "-fsanitize=address");
    assert_unwatched(&project, "clean\n", "checked");
}

#[test]
fn a_setuid_program_gives_what_it_gives_unwatched() {
    let project = project("out", "../id -u > out");
    // Only root can give the program away. For others it is setuid to themselves.
    let prepare = "cp $(command -v id) ../id && { chown 65534 ../id 2> /dev/null; chmod u+s ../id; } && ../id -u";
    let expected = project.shell(prepare).succeeds().stdout;
    project.runs_after("");
    assert_eq!(project.read("out"), expected);
}

/// Answers each client, until the tests end.
fn serve<S: Write>(accept: impl Fn() -> S + Send + 'static) {
    std::thread::spawn(move || {
        loop {
            _ = accept().write_all(b"served\n");
        }
    });
}

#[test]
fn a_client_of_a_local_server_runs_unwatched() {
    let by_path = project("out", "../client ../socket > out").c_program("client", CLIENT, "");
    let listener = UnixListener::bind(by_path.path("../socket")).unwrap();
    serve(move || listener.accept().unwrap().0);
    assert_unwatched(&by_path, "served\n", "client");

    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let command = format!("../client {} > out", listener.local_addr().unwrap().port());
    serve(move || listener.accept().unwrap().0);
    assert_unwatched(&project("out", &command).c_program("client", CLIENT, ""), "served\n", "client");
}

#[test]
fn a_server_that_the_step_started_and_a_name_look_up_hinder_nothing() {
    for address in ["socket", "0"] {
        let command = format!("../client {address} own > out && rm -f socket && id -un && getent hosts localhost");
        project("out", &command).c_program("client", CLIENT, "").built().restores_after("rm out");
    }
}

#[test]
fn where_tracing_is_forbidden_steps_run_unwatched() {
    let project = project("out", "cp in out").c_program("forbid", include_str!("programs/forbid.c"), "");
    for text in ["one", "two", "one"] {
        project.write("in", text);
        project.shell("../forbid modbuild r").succeeds().says("warning");
        assert_eq!((project.read("out").as_str(), project.cache_count("results")), (text, 0));
    }
}

#[test]
fn a_build_inside_a_cached_step_gives_its_result() {
    let inner = "BEGIN RULE r:\nBEGIN STEP out IS CACHED:\ncp in out;\nend\nend";
    let project = project("inner/out", "modbuild -C inner r").module("inner", "inner", inner);
    for text in ["one", "two"] {
        project.runs_after(&format!("printf {text} > inner/in"));
        assert_eq!(project.read("inner/out"), text);
    }
}

#[test]
fn with_from_the_header_and_the_depfile_are_trusted_and_cached() {
    for (first, options) in [("true", "OPTIONS=--no-observe"), ("../tracer", "true")] {
        let command = format!("{first} && cat in header hidden > out && echo out: header > out.d");
        let project = project("out FROM in DEPFILE out.d", &command).c_program("tracer", TRACER, "");
        project.runs_after(&format!("{options}; echo 1 | tee in header hidden"));
        project.skips_after(&format!("{options}; echo 2 > hidden"));
        project.runs_after(&format!("{options}; echo 2 > in"));
        project.runs_after(&format!("{options}; echo 2 > header"));
        project.restores_after(&format!("{options}; echo 1 | tee in header"));
        assert_eq!(project.read("out"), "1\n1\n1\n");
    }
}

#[test]
fn a_watched_build_does_not_trust_an_unwatched_result() {
    let project = project("out FROM in", "cat in hidden > out").file("in", "").file("hidden", "one");
    project.runs_after("OPTIONS=--no-observe");
    project.runs_after("printf two > hidden");
    assert_eq!(project.read("out"), "two");
}

#[test]
fn without_from_a_step_waits_for_all_earlier_ones_and_always_runs() {
    let first = format!("BEGIN STEP gen FROM in:\n{SLOW} && cp in gen;\nend\n");
    let project = Project::with_rule(&(first + &cached("a", "cp gen a") + &cached("b", "cp a b")));
    for text in ["one", "one", "two"] {
        let run = project.runs_after(&format!("OPTIONS='--no-observe -j3'; printf {text} > in")).says("--no-observe");
        assert_eq!((project.read("b").as_str(), project.starts()), (text, 2));
        assert_eq!(run.stderr.matches("warning").count(), 1, "{}", run.stderr);
    }
    assert_eq!(project.cache_count("results"), 0);
}

#[test]
fn a_read_that_neither_header_nor_depfile_names_is_warned_of_once() {
    let command = "cat in folder/x header hidden > out && echo out: header > out.d";
    let project = project("out FROM in, folder DEPFILE out.d", command);
    let run = project.runs_after("mkdir folder && touch in folder/x header hidden").says("`hidden`");
    assert_eq!(run.stderr.matches("warning").count(), 1, "{}", run.stderr);
    run.never_says("`header`").never_says("`folder/x`");
    project.skips_after("").never_says("warning");
    project.runs_after("echo edited > hidden");
}

#[test]
fn a_step_is_watched_again_once_the_system_allows_it() {
    let project = project("out", "cp in out").c_program("forbid", include_str!("programs/forbid.c"), "");
    project.shell("touch in && ../forbid modbuild r").succeeds().says("warning");
    project.built();
}
