//! What a step's commands print: its order, slow readers, background processes, and the report of a failure.

mod common;

use std::io::Read;
use std::process::Stdio;

use common::{BINARY, Project, wait_until};

const BOTH_STREAMS: &str = "for n in $(seq 200); do echo out $n; echo error $n >&2; done";

#[test]
fn two_streams_that_lead_to_one_place_keep_their_order() {
    let project = Project::with_rule("BEGIN STEP: ./both; PRINT(between); ./both; end").program("both", BOTH_STREAMS);
    let expected = project.shell("(./both; echo between; ./both) 2>&1").stdout;
    for redirection in ["2>&1 | cat", "> log 2>&1; cat log"] {
        assert_eq!(project.shell(&format!("modbuild -q r {redirection}")).stdout, expected);
    }
    let apart = project.run("-q r").succeeds().says("error 200\n").never_says("out");
    assert!(!apart.stdout.contains("error"));
}

#[test]
fn no_file_takes_the_place_of_a_closed_stream() {
    let project =
        Project::with_rule("BEGIN STEP a: touch a; end\nPRINT(text);\necho text && head -c 9 && echo text >&2;");
    project.shell("modbuild r <&- >&- 2>&-").succeeds();
    project.run("r").prints(&["text", "text"]).never_says("warning");
}

#[test]
fn a_non_blocking_standard_output_loses_nothing() {
    for statement in ["BEGIN STEP: cat many; end", "PRINT(READFILE(many));", "COPYFILE(/dev/stdout, many);"] {
        let many = "line\n".repeat(200_000);
        let project = Project::with_rule(statement).file("many", &many);
        let (mut reader, writer) = std::io::pipe().unwrap();
        rustix::io::ioctl_fionbio(&writer, true).unwrap();
        let mut child = project.command(BINARY).args(["-q", "r"]).stdout(writer).spawn().unwrap();
        wait_until("the pipe is full", || rustix::io::ioctl_fionread(&reader).unwrap() >= 4096);
        std::thread::sleep(std::time::Duration::from_millis(100));
        let mut printed = String::new();
        reader.read_to_string(&mut printed).unwrap();
        assert!(child.wait().unwrap().success() && printed == many, "{statement}");
    }
}

#[test]
fn a_stalled_reader_holds_up_neither_steps_nor_another_build() {
    let project = Project::with_blocks(
        "BEGIN RULE r:
            BEGIN STEP a: seq 1000000; touch a; end
            PRINT(between);
            BEGIN STEP b FROM a: echo last; touch b; end
            touch after
        end
        BEGIN RULE other: BEGIN STEP c: touch c; end end",
    );
    let stalled = project.command(BINARY).args(["-q", "r"]).stdout(Stdio::piped()).spawn().unwrap();
    wait_until("the second step has run", || project.has("b"));
    project.shell("timeout 60 modbuild other").succeeds();
    assert!(!project.has("after"), "a command must not print before the steps above it");
    let printed = project.finished(&stalled.wait_with_output().unwrap()).succeeds().stdout;
    assert!(printed == project.shell("seq 1000000; echo between; echo last").stdout);
}

#[test]
fn a_background_process_may_print_after_its_step_and_after_modbuild() {
    let server = "(until test -e go; do sleep 0.01; done; seq 100000 && seq 100000 >&2 && touch survived) &";
    for line in ["modbuild r", "modbuild r 2>&1"] {
        let project = Project::with_rule("BEGIN STEP: ./serve; end").program("serve", server);
        project.shell(line).succeeds();
        project.write("go", "");
        wait_until("it has printed", || project.has("survived"));
    }
}

#[test]
fn a_background_process_that_never_stops_printing_does_not_hold_up_its_step() {
    let project = Project::with_rule("BEGIN STEP: ./noisy; end").program("noisy", "yes & echo $! > id; sleep 0.01");
    project.shell("timeout 60 modbuild r > /dev/null; status=$?; kill $(cat id); exit $status").succeeds();
}

#[test]
fn many_jobs_fit_under_a_small_limit_of_open_files() {
    let steps = |code: &str| format!("for var n in CAPTURE(seq 40):\nBEGIN STEP: sh -c '{code}' ${{n}}; end\nend");
    let all_at_once = "touch $0.up; until test $(ls *.up | wc -l) = 40; do sleep 0.2; done; ulimit -Sn";
    Project::with_rule(&steps(all_at_once)).shell("ulimit -Sn 64; timeout 60 modbuild -j40 r").prints(&["64"; 40]);
    Project::with_rule(&steps("sleep 0.1; echo ran")).shell("ulimit -n 64; modbuild -j40 r").prints(&["ran"; 40]);
}

#[test]
fn a_failed_compile_ends_with_two_lines_of_ours() {
    let project = Project::with_blocks(
        "BEGIN FUNCTION compile:\nBEGIN STEP a.o FROM a.c:\ncc -c a.c;\nend\nend\nBEGIN RULE r: compile(); end",
    )
    .file("a.c", "#error broken\n");
    let run = project.run("r").exits(1);
    let lines: Vec<&str> = run.stderr.lines().collect();
    let [.., compiler, what, place] = lines[..] else { panic!("{lines:?}") };
    assert!(compiler.contains('^') || compiler.contains("error generated"), "{lines:?}");
    assert_eq!(what, "error: the command `cc -c a.c` failed with exit status 1");
    assert_eq!(place, " --> build.module:4:1, in function `compile` of module `top`, called at build.module:7:15");
    project.run("r -v").exits(1).says("4 | cc -c a.c;").says("= note: in rule `r`");
}

#[test]
fn a_probe_of_a_file_that_was_not_made_gets_a_warning() {
    let makers = [
        "WRITEFILE(probe.c, text);",
        "echo text > probe.c;",
        "COPYFILE(probe.c, build.module);",
        "BEGIN STEP probe.c: touch probe.c; end",
    ];
    for maker in makers {
        for probe in ["SUCCEEDS(cat probe.c);", "PRINT(CAPTURE(cat < ./probe.c || true));"] {
            let project = Project::with_rule(&format!("{maker}\nSUCCEEDS(test -e other.c);\n{probe}"));
            for mode in ["-n r", "--compile-commands r"] {
                let run = project.run(mode).succeeds().says("`probe.c` was not made").says("build.module:3");
                run.never_says("other.c");
            }
            project.run("r").succeeds().never_says("warning");
        }
    }
    let made = Project::with_rule("WRITEFILE(a, text);\nBEGIN STEP b: touch b; end\nSUCCEEDS(cat a b);");
    made.run("r").succeeds();
    made.run("-n r").succeeds().never_says("warning");
}

#[test]
fn a_launcher_runs_inside_the_shell_of_the_script() {
    let project = Project::with_variables("SHELL := ./shell;", "BEGIN STEP: printenv FROM_SHELL FROM_LAUNCHER; end")
        .program("shell", "FROM_SHELL=shell exec sh \"$@\"");
    project.run_with(&["r", "--launcher", "env FROM_LAUNCHER=launcher"]).prints(&["shell", "launcher"]);
}

#[test]
#[ignore = "needs GNU Make"]
fn a_dry_run_of_make_is_one_of_ours() {
    let project = Project::with_rule("touch made").file("Makefile", "all:\n\t+@modbuild r\n");
    for options in ["-n", "-kn -j2", "--dry-run"] {
        assert!(project.shell(&format!("make {options}")).succeeds().stdout.contains("touch made\n"));
        assert!(!project.has("made"));
    }
    project.shell("make --no-print-directory name=n").succeeds();
    assert!(project.has("made"));
}
