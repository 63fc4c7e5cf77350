//! Any string without NUL, in a hole in each quoting context, reaches a real shell's command unchanged.

mod common;

use common::{BINARY, Project};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

/// Each way to put the value `v` in a command, and what must arrive before and after it.
const CONTEXTS: [(&str, &str, &str); 22] = [
    ("show ${v}", "", ""),
    ("show a${v}b", "a", "b"),
    ("show -I${v[*]}", "-I", ""),
    ("show \"a${v}b\"", "a", "b"),
    ("show 'a${v}b'", "a", "b"),
    ("show ${v}\"\"''", "", ""),
    ("show ${v} | cat", "", ""),
    ("u=1 && show $u${v}", "1", ""),
    ("u=1 && show \"$u${v}\"", "1", ""),
    ("u=${v} && show \"$u\"", "", ""),
    ("u=a:${v} sh -c 'show \"$u\"'", "a:", ""),
    ("show \"$(printf %s. ${v})\"", "", "."),
    ("show \"$(printf %s. \"${v}\")\"", "", "."),
    ("show \"$(printf %s. '${v}')\"", "", "."),
    ("show \"${unset:-${v}}\"", "", ""),
    ("show \"${unset:-\"${v}\"}\"", "", ""),
    ("u=1 && show \"${unset:-$u${v}}\"", "1", ""),
    ("show a${unset:-\"${v}\"}", "a", ""),
    ("show a${unset:-${v}}", "a", ""),
    ("EXECUTE(\"show \\\"${v}\\\"\")", "", ""),
    ("EXECUTE(\"\"\"\n  # it's a comment\n  case ${v} in\n    ${v}) (show ${v});;\n  esac\n\"\"\")", "", ""),
    ("EXECUTE(show, a${v})", "a", ""),
];

fn text() -> impl Strategy<Value = String> {
    let syntax = prop::sample::select(vec![
        "'",
        "\"",
        "\\",
        "$",
        "`",
        " ",
        "\t",
        "\n",
        "\r",
        ";",
        "&",
        "|",
        "(",
        ")",
        "{",
        "}",
        "[",
        "]",
        "<",
        ">",
        "*",
        "?",
        "~",
        "#",
        "!",
        "=",
        ",",
        "-",
        "%",
        "$(exit 9)",
        "${HOME}",
        "\\\n",
        "{a,b}",
        "if",
        "esac",
        "a",
        "2",
        "\u{1}",
        "\u{7f}",
        "\u{81}",
    ]);
    let other = any::<char>().prop_filter("no NUL", |character| *character != '\0').prop_map(String::from);
    prop::collection::vec(prop_oneof![4 => syntax.prop_map(str::to_owned), 1 => other], 0..7)
        .prop_map(|parts| parts.concat())
}

fn check(shell: &str) {
    let commands: Vec<&str> = CONTEXTS.iter().map(|(command, ..)| *command).collect();
    let project = Project::with_variables(
        &format!("{shell}\nEXPORT TOOLS AS PATH := ${{PATH}}:${{ENV(PATH)}};"),
        &format!("for var v in ARGUMENTS():\n{}\nend", commands.join("\n")),
    )
    .program("show", r#"printf '%s\0' "$#" "$@""#);
    let config = Config { cases: 40, failure_persistence: None, max_shrink_iters: 100, ..Config::default() };
    let mut runner = TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let arrives = |value: String| {
        let output = project.command(BINARY).args(["-q", "r", "--", &value]).output().unwrap();
        let arrived = String::from_utf8_lossy(&output.stdout);
        let mut fields = arrived.split('\0');
        for (command, before, after) in CONTEXTS {
            let expected = format!("{before}{value}{after}");
            let errors = String::from_utf8_lossy(&output.stderr);
            prop_assert_eq!((fields.next(), fields.next()), (Some("1"), Some(&*expected)), "{}\n{}", command, errors);
        }
        Ok(())
    };
    for known in ["", "~", "a=b", "if", "*", "-n", "\n", "'\\''", "{a,b}\n", "'{1..3}", "<("] {
        arrives(known.to_owned()).unwrap();
    }
    runner.run(&text(), arrives).unwrap();
}

#[test]
fn any_string_reaches_sh_unchanged() {
    check("");
}

#[test]
#[ignore = "needs bash"]
fn any_string_reaches_bash_unchanged() {
    check("SHELL := bash;");
    check("SHELL := bash --posix;");
}

#[test]
fn a_value_in_the_place_of_the_program_is_never_syntax() {
    let project = Project::with_rule("${ARGUMENTS()} || echo refused");
    for word in ["a=b", "if", "!", "{", "#", "true;"] {
        project.run_with(&["r", "--", word]).prints(&["refused"]);
    }
}

#[test]
fn a_value_never_becomes_the_shells_own_syntax_with_the_text_around_it() {
    let project = Project::with_rule("var v := ARGUMENTS(); echo {${v}} ~${v} [${v}]").file("a", "");
    project.run("r -- a,b").prints(&["{a,b} ~a,b a"]);
    project.run("r -- root").prints(&["{root} ~root [root]"]);
}
