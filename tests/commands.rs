//! Commands: where they end, what reaches the shell, and the forms of `EXECUTE`.

mod common;

use common::{Project, Run};

fn run(statements: &str) -> Run {
    let variables = "L := a b\n  c;\nNONE := ;\nFLAGS := -O2 -g;\nCODE := echo one\n  echo two | tr t T;";
    Project::with_variables(variables, statements).run("r")
}

#[test]
fn a_command_is_echoed_to_standard_error_unless_it_is_silent() {
    let ran = run("echo ${L}; @echo hidden; EXECUTE(echo, x y); @EXECUTE(echo quiet)")
        .prints(&["a b c", "hidden", "x y", "quiet"]);
    assert_eq!(ran.stderr, "echo 'a b' c\necho x y\n");
    assert_eq!(Project::with_rule("echo a").run("-q r").prints(&["a"]).stderr, "");
}

#[test]
fn a_command_has_the_standard_input() {
    Project::with_rule("tr a b").shell("echo a | modbuild r").prints(&["b"]);
}

#[test]
fn a_failing_command_stops_the_build_with_its_status() {
    run("exit 7; PRINT(after)")
        .exits(7)
        .printed(&[])
        .says("failed with exit status 7")
        .says("in rule `r` of module `top`");
    run("no-such-program x").exits(127);
    run("EXECUTE(no-such-program, x)").exits(127).says("cannot start `no-such-program`");
}

#[test]
fn a_command_ends_outside_shell_quotes_and_parentheses() {
    run("echo 'a;b' \"c;d\" e\\;f $(echo g; echo h); (echo i; echo j)\necho k \\\n  l # comment ${NOPE}\necho 'm\nn' o#p")
        .prints(&["a;b c;d e;f g h", "i", "j", "k l", "m", "n o#p"]);
}

#[test]
fn only_holes_are_filled() {
    run("f=a.c && echo $f ${f%.c} $${f} ${#f} ${g:-default} x$1 $(echo y) '$L'")
        .prints(&["a.c a a.c 3 default x y $L"]);
    run("FLAGS=mine sh -c 'echo $FLAGS'").prints(&["mine"]);
}

#[test]
fn each_element_is_one_word_outside_quotes_and_all_are_joined_inside() {
    run(
        r#"printf '<%s>' ${L} ${NONE} -I${L[*]} "${L}" '${L}' "${NONE}" "$(printf '[%s]' ${L})" ${WORDS(FLAGS)}; echo"#,
    )
    .prints(&["<a b><c><-Ia b><-Ic><a b c><a b c><><[a b][c]><-O2><-g>"]);
    run("echo -I${L}").exits(1).says("`${L[*]}`");
}

#[test]
fn a_number_in_a_hole_is_no_file_descriptor() {
    run("var n := 2; echo ${n}>f; cat f").prints(&["2"]);
}

#[test]
fn an_empty_hole_never_leaves_the_root_directory() {
    for words in ["${NONE}/*", "\"${NONE}\"/*", "\"${NONE}/\"", "${NONE}/${NONE}"] {
        run(&format!("echo rm -rf {words}")).exits(1).printed(&[]).says("which would mean the root directory");
    }
    run("EXECUTE(echo, -rf ${NONE}/)").exits(1).says("which would mean the root directory");
}

#[test]
fn a_hole_is_refused_where_no_quoting_protects_it() {
    run("echo `echo ${L}`").exits(2).says("a hole cannot stand in backticks");
    run("echo $((${SIZE(L)} + 1))").exits(2).says("a hole cannot stand in `$((…))`");
    run("EXECUTE(\"\"\"\ncat <<END\n${L}\nEND\n\"\"\")").exits(2).says("a hole cannot stand in a here-document");
}

#[test]
fn a_hole_in_a_shell_comment_is_not_filled() {
    run("var v := \"x\\necho injected\";\nEXECUTE(\"\"\"\n# it's ${v}\necho done\n\"\"\")").prints(&["done"]);
}

#[test]
fn other_tools_ways_to_name_a_variable_are_errors() {
    for habit in ["$(FLAGS)", "{{FLAGS}}", "{{ FLAGS }}", "$FLAGS", "\"$FLAGS\""] {
        run(&format!("echo {habit}")).exits(2).says("write `${FLAGS}`");
    }
    run("echo {{OTHER}} | sed s/{{OTHER}}/{{FLAGS}}/ | sed \"s/{{FLAGS}}/${FLAGS}/\"").prints(&["-O2 -g"]);
}

#[test]
fn a_command_that_only_changes_its_own_shell_is_an_error() {
    for command in ["cd x", "export A=b", "set -e", "source x", ". ./x", "EXECUTE(cd x)", "EXECUTE(\"cd x\")"] {
        run(command).exits(2).says("each command has a shell of its own").says(" && …`");
    }
    run("cd / && pwd; pwd; PRINT(SUCCEEDS(cd nowhere 2>/dev/null))").prints(&["/", "$ROOT", "false"]);
}

#[test]
fn a_value_becomes_code_only_when_asked() {
    run("CODE; EXECUTE(CODE[1]); CONCAT(CODE[0], \" more\"); ${RAW(CODE[1])} | tr w W")
        .prints(&["one", "Two", "Two", "one more", "TWo"]);
    run("${CODE[0]}").exits(127).says("`echo one` is one word");
}

#[test]
fn written_text_in_execute_is_a_command() {
    run(r#"EXECUTE(echo ${L} | wc -w | tr -d ' '); EXECUTE("echo a, b; echo ${L}"); EXECUTE('v=1; echo ${v}')"#)
        .prints(&["3", "a, b", "a b c", "1"]);
}

#[test]
fn several_lines_share_one_shell_that_stops_at_a_failure() {
    run("EXECUTE(\"\"\"\n  cd /\n  for n in 1 2; do\n    echo $n $PWD\n  done\n  cat <<END\n  it's here\n  END\n  false\n  echo never\n\"\"\")")
        .exits(1)
        .printed(&["1 /", "2 /", "it's here"]);
}

#[test]
fn a_program_with_arguments_gets_no_shell() {
    run(r#"EXECUTE(printf, <%s>, L, x y, "p q", 'r s' t, -I${L[*]}, * ~ $HOME, "", NONE); echo"#)
        .prints(&["<a b><c><x><y><p q><r s><t><-Ia b><-Ic><*><~><$HOME><>"]);
    run("EXECUTE(echo a, b)").exits(2).says("must be one word");
}

#[test]
fn a_variable_called_shell_replaces_the_shell() {
    Project::with_variables("SHELL := ./my-shell --strict;", "anything at all;")
        .program("my-shell", "printf '<%s>' \"$@\"; echo")
        .run("r")
        .prints(&["<--strict><-c><anything at all>"]);
}

#[test]
fn capture_and_succeeds_are_not_echoed() {
    let ran = run(
        r"PRINT(SIZE(CAPTURE(printf 'a\n\nb\n')), CAPTURE(echo, x), SUCCEEDS(true), SUCCEEDS(nope, x)); SUCCEEDS(exit 3);",
    );
    assert_eq!(ran.prints(&["3, x, true, false"]).stderr, "");
    run("PRINT(CAPTURE(exit 3))").exits(3).printed(&[]);
}

#[test]
fn a_program_started_without_a_shell_finds_what_a_shell_would_leave_it() {
    let probe = "echo \"$0\" \"$PWD\" \"$HOME\" \"$KEPT\"; sed -nE 's/^Sig(Blk|Ign).*(.{7})$/\\2/p' /proc/self/status; ls /proc/self/fd";
    let outputs = ["./probe;", "./probe && true;"].map(|command| {
        let project =
            Project::with_variables("EXPORT HOME := replaced;", &format!("{command}\nBEGIN STEP:\n{command}\nend"));
        project.program("probe", probe).shell("KEPT=kept nohup modbuild r").succeeds().stdout
    });
    assert!(outputs[0].starts_with("./probe $ROOT replaced kept\n"), "{}", outputs[0]);
    assert_eq!(outputs[0], outputs[1]);
}

#[test]
fn a_value_does_not_join_a_dollar_sign_across_a_line_continuation() {
    let project = Project::with_variables("V := (echo code);\nW := ME;", "echo \"$\\\n${V}\" \"[$HO\\\n${W}]\";");
    project.run("r").prints(&["$(echo code) [ME]"]);
}
