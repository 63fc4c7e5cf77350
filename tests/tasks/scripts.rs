//! `EXECUTE("""…""")` with a `#!` line or with arguments.

use crate::common::Project;

fn project(script: &str, arguments: &str) -> Project {
    Project::with_variables("V := \"it's $x\";", &format!("EXECUTE(\"\"\"\n{script}\n\"\"\"{arguments});"))
}

#[test]
fn a_shell_script_has_holes_and_arguments_and_stops_at_a_failure() {
    for first_line in ["#!/bin/sh", "#! /usr/bin/env sh", "#!/usr/bin/env -S sh -u", "#!/bin/sh -", "true"] {
        let script = format!("{first_line}\nw=1\nprintf '<%s>' ${{V}} ${{w}} \"$@\"; echo\nfalse\necho never");
        project(&script, ", V, a b").run("r").exits(1).printed(&["<it's $x><1><it's $x><a><b>"]).never_says("warning");
    }
}

#[test]
fn another_interpreter_gets_the_text_as_it_is() {
    let script = "#!/bin/cat\n`${a + b} ${name} ${f(x).y}` $${V} $V";
    project(script, "").run("r").prints(&["#!/bin/cat", "`${a + b} ${name} ${f(x).y}` ${V} $V"]);
    let awk = "#!/usr/bin/env -S awk -f\nBEGIN { print ARGV[1]; exit 5 }";
    project(awk, ", V").run("r").exits(5).printed(&["it's $x"]);
    Project::with_rule("PRINT(CAPTURE(\"\"\"#!/bin/cat\nb\"\"\")[1])").run("r").prints(&["b"]);
    project("#!/no/such/program", "").run("r").exits(127).says("cannot start `/no/such/program`");
}

#[test]
fn a_shells_own_expansions_may_nest() {
    project("#!/bin/sh\ntrue || echo ${map[${key}]-}\nkey=a; echo ${none:-${key}}", "").run("r").prints(&["a"]);
}

#[test]
fn a_hole_is_refused_where_no_quoting_is_safe() {
    for script in ["#!/usr/bin/env python3\nprint('${V}')", "#!/usr/bin/perl\n${OS()}", "#!${V}\ntrue"] {
        project(script, "").run("r").exits(2).says("a hole cannot stand in");
    }
    project("#!/bin/sh\necho ${unset}", "").run("r").exits(2).says("there is no variable `unset`");
}

#[test]
fn a_script_its_arguments_and_its_programs_count_for_a_step() {
    let step = |text: &str| format!("BEGIN RULE r(a): BEGIN STEP FROM in: EXECUTE(\"\"\"\n{text}\n\"\"\", a); end end");
    let project =
        Project::with_blocks(&step("#!./tool\none")).program("tool", "echo $(tail -n 1 \"$1\") $2").file("in", "");
    project.run("r x").prints(&["one x"]);
    project.run("r x").prints(&[]);
    project.run("r y").prints(&["one y"]);
    let project = project.module("", "top", &step("#!./tool\ntwo"));
    project.run("r y").prints(&["two y"]);
    let project = project.program("tool", "echo new");
    project.run("r y").prints(&["new"]);
    let project = project.module("", "top", &step("#!/bin/sh\n./tool $NAMED"));
    project.run("r y").prints(&["new"]);
    project.run("r y").prints(&[]);
    project.shell("NAMED=1 modbuild r y").prints(&["new"]);
    project.program("tool", "echo newer").shell("NAMED=1 modbuild r y").prints(&["newer"]);
}

#[test]
fn one_word_with_arguments_is_a_program_and_a_sentence_after_the_sign_is_a_comment() {
    project("echo", ", a").run("r").prints(&["a"]);
    project("#! say it\necho ${V}", "").run("r").prints(&["it's $x"]);
}

#[test]
fn a_script_for_the_modules_own_shell_keeps_that_shells_options() {
    for (shell, first_line) in [("sh -u", "#!/bin/sh"), ("/bin/sh -u -c", "#!/no/such/sh -x")] {
        let script = format!(
            "PRINT(SUCCEEDS(\"\"\"\n{first_line}\ntrue $NOT_SET\n\"\"\"), SUCCEEDS(\"\"\"\n{first_line}\ntrue\n\"\"\"));"
        );
        Project::with_variables(&format!("SHELL := {shell};"), &script).run("r").prints(&["false, true"]);
    }
}
