//! Lines from justfiles and makefiles: shared shells, compound commands, `-command`, and the warnings.

use crate::common::{Project, Run};

fn run(statements: &str) -> Run {
    let variables = "V := \"it's; $(x)\";\nMODE := debug;\nTWO := a b;\nCODE := echo $HOME $(pwd) > /dev/null;";
    Project::with_variables(variables, &format!("CODE;\n{statements}")).file("lib/a.tmp", "").run("-q r")
}

#[test]
fn a_change_to_the_shell_lasts_for_the_rest_of_its_line() {
    for (line, printed) in [
        ("cd lib; ls; pwd\npwd", &["a.tmp", "$ROOT/lib", "$ROOT"][..]),
        ("cd lib || { echo no; exit 1; }; ls", &["a.tmp"]),
        ("test -d lib && exit 0; echo never\necho next", &["next"]),
        ("x=${V}; y=\"$x!\"; echo \"${y}\" ${V}", &["it's; $(x)! it's; $(x)"]),
        ("export A=1; \\\n  sh -c 'echo $A'; PRINT(after)", &["1", "after"]),
        ("cd lib; -false; @ls; pwd", &["a.tmp", "$ROOT/lib"]),
        ("echo job > out & true; wait; cat out", &["job"]),
        ("if yes then cd lib; ls; end pwd", &["a.tmp", "$ROOT"]),
        ("cd lib; echo ${PWD}", &["$ROOT/lib"]),
        ("MODE=release; echo ${MODE}", &["release"]),
    ] {
        run(line).prints(printed).never_says("warning");
    }
    run("cd nowhere; echo never").exits(2).printed(&[]).says("failed with exit status");
    run("cd lib; PRINT(x); ls").exits(2).says("`cd` alone does nothing");
    run("echo a; x=1;").exits(2).says("`x` is not declared");
}

#[test]
fn a_shared_shell_stops_at_a_failure_before_an_and_unless_that_was_a_test() {
    for line in
        ["cd nowhere && export A=1", "mkdir lib && cd lib", "x=1; cd nowhere && { x=2; }", "cd nowhere && exit 0"]
    {
        run(&format!("{line}; echo never")).printed(&[]).says("failed with exit status");
    }
    for line in ["[ -f missing ] && . ./missing", "ls missing && exit 0", "cd lib && export A=1"] {
        run(&format!("{line}; echo next")).prints(&["next"]);
    }
}

#[test]
fn a_compound_command_is_one_command() {
    for (line, printed) in [
        ("for f in ${V} b; do echo \"${f}\"; done", &["it's; $(x)", "b"][..]),
        ("if [ ${MODE} = debug ]; then echo ${V}; else echo no; fi; PRINT(x)", &["it's; $(x)", "x"]),
        ("@case $(echo b c) in a|done) echo no;; *) echo ${V};; esac", &["it's; $(x)"]),
        ("ls lib | while read -r f; do \\\n  echo ${f%.tmp} ${f-none}; \\\ndone > out; cat out", &["a a.tmp"]),
        ("if MODE == debug then { echo a; echo b; } | sort -r; end", &["b", "a"]),
        ("if \"; then\" != MODE then echo a; end", &["a"]),
        ("for MODE in x; do echo $MODE; done", &["x"]),
    ] {
        run(line).prints(printed).never_says("warning");
        let project = Project::with_variables("V := a; MODE := b;", line);
        project.run("--fmt").succeeds();
        project.run("--fmt --check").succeeds();
    }
}

#[test]
fn a_compound_command_over_several_lines_is_sent_to_execute() {
    for lines in [
        "for f in a b; do\n echo $f\ndone",
        "for f in a b\ndo echo $f\ndone",
        "if [ -d lib ]; then\n echo a\nfi",
        "if test -d lib\nthen echo a\nfi",
        "while true\ndo\n echo a\ndone",
        "true || {\n echo a\n}",
        "case a in\n a) echo a;;\nesac",
    ] {
        run(lines).exits(2).printed(&[]).says("`EXECUTE(\"\"\"…\"\"\")`");
    }
}

#[test]
fn a_minus_goes_on_after_a_failure() {
    let statements = "-false\n@-exit 3\n-@no-such-program\n- EXECUTE(no-such-program, a)\nEXECUTE(-false)\necho done";
    let ran = Project::with_rule(statements).run("r").prints(&["done"]).never_says("error");
    assert_eq!(ran.stderr.matches("note: ").count(), 5, "{}", ran.stderr);
    assert!(!ran.stderr.contains("\nexit 3\n"));
    let project = Project::with_rule("-touch made");
    project.run("-n r").prints(&["-touch made"]);
    assert!(!project.has("made"));
    run("-PRINT(a)").exits(2).says("`-` ignores the failure of a command");
}

#[test]
fn a_minus_is_part_of_a_steps_recipe() {
    let step = |command: &str| format!("BEGIN RULE r: BEGIN STEP out:\n{command}\ntouch out\nend end");
    let project = Project::with_blocks(&step("-echo ran && false"));
    project.run("r").prints(&["ran"]).says("note: ");
    project.run("r").prints(&[]);
    project.module("", "top", &step("echo ran && false")).run("r").exits(1);
}

#[test]
fn what_would_not_do_as_it_did_gets_a_warning() {
    for (statements, warning) in [
        ("cd lib && true; ls", "`ls` runs in the module's directory"),
        ("cd lib; ls; PRINT(a); pwd", "`pwd` runs in the module's directory"),
        ("x=1 && true; echo $x", "does not know of `x`"),
        ("cd lib || exit 1\nls", "`cd` does not reach the next line"),
        ("cd lib || { echo no; exit 1; }\nls", "`cd` does not reach the next line"),
        ("exec true; ls", "`ls` runs even after this `exec`"),
        ("cd lib; ls #old; pwd", "the comment before it ends at `;`"),
        ("PRINT(env('CI', ''))", "write `ENV(…)`"),
        ("umask 077\nls", "`umask` does not reach the next line"),
        ("test -d lib && exit 0\nls", "this `exit` ends only its own line"),
        ("true a.c\n    -o a", "its `-` ignores a failure"),
        ("var d := ~/bin;", "write `${ENV(HOME)}`"),
        ("var d := \"$HOME/bin\";", "write `${ENV(HOME)}`"),
        ("PRINT(built on $(date));", "write `${CAPTURE(date)}`"),
        ("echo '{{.MODE}}'", "write `${MODE}`"),
        ("echo {{.CLI_ARGS}}", "arguments..."),
        ("var bin := \"{{.ROOT_DIR}}/bin\";", "write `${PATH}`"),
        ("echo {{name}}", "`{{name}}` is plain text"),
        ("for f in a b; do echo $$f; done", "write `$f`"),
        ("v=1; echo $$v", "write `$v`"),
        ("+echo hi || true", "`+` belongs to make"),
        ("echo \"$@\"", "`$@` is always empty"),
        ("PATH=bin:${PATH} true", "`${ENV(PATH)}`"),
        ("EXPORT var P AS PATH := \"${PATH}:/bin\";", "`${ENV(PATH)}`"),
        ("for MODE in a; do echo ${MODE}; done", "this is the script's `MODE`"),
        ("if ${MODE} == debug; then true; fi", "this `if` is the shell's"),
    ] {
        run(statements).succeeds().says("warning: ").says(warning);
    }
}

#[test]
fn what_does_as_it_did_gets_none() {
    for statements in [
        "cd lib && ls && cd ..\nls",
        "cd lib && ls; PRINT(a)",
        "(cd lib && ls); ls",
        "test -d lib || exit 1\nls || exit",
        "test -d lib || { echo no; exit 1; }",
        "var format := \"{{.State.Pid}}\";",
        "echo $$ tmp.$$_a",
        "umask; ulimit -n; exec true",
        "var a := '~/bin'; var b := -Wl,-rpath,$ORIGIN/lib; var c := \"costs $USD\";",
        "echo docker ps --format '{{.ID}} {{.Names}}' -v ${PATH}:/src ${PATH()}:x",
        "set -- a; echo \"$@\"; sh -c 'echo \"$@\" $1' a",
        "EXPORT var P AS PATH := ${PATH}/bin:${ENV(PATH)}; PRINT(${PATH}: done)",
    ] {
        run(statements).succeeds().never_says("warning");
    }
}

#[test]
fn a_failure_after_a_word_with_spaces_mentions_words() {
    run("ls ${TWO}").exits(2).says("`a b` is one word").says("`WORDS`");
    run("mkdir ${TWO}; ls ${TWO} missing").exits(2).never_says("`WORDS`");
}
