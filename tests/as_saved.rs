//! Scripts and `READFILE` give the same result however an editor saved the file, or a message that names the cause.

mod common;

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use common::Project;

const SCRIPT: &str = "BEGIN MODULE m:
    BEGIN Variables:
        LIST := größe
                b c;
    end
    # A rule.
    BEGIN RULE r DEPENDENCY
            SIZE(LIST) == 2:
        PRINT(LIST)
        echo one \\
            two
        EXECUTE(\"\"\"
            cat <<END
            here
            END
            echo three \\
                four
        \"\"\");
        PRINT(CONCAT(a,
            b));
    end
    BEGIN Submodules:
        sub
    end
end
";
const PRINTED: [&str; 7] = ["größe", "b c", "one two", "here", "three four", "ab", "sub"];

fn variants(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        format!("\u{FEFF}{text}").into(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.replace("    ", "\t").into(),
        text.replace('\n', " \t\n").into(),
        format!("\n \n{text}\n\t\n").into(),
    ]
}

fn with_script(bytes: impl AsRef<[u8]>) -> Project {
    Project::new().file("build.module", bytes).module("sub", "sub", "BEGIN RULE r: PRINT(MODULENAME); end")
}

#[test]
fn a_script_means_the_same_in_every_form() {
    for bytes in variants(SCRIPT) {
        with_script(bytes).run("r").prints(&PRINTED).never_says("warning");
    }
}

#[test]
fn an_error_has_the_same_place_with_any_line_break() {
    for line_break in ["\n", "\r\n", "\r"] {
        with_script(SCRIPT.replace("PRINT(LIST)", "nope()").replace('\n', line_break))
            .run("r")
            .exits(2)
            .says("build.module:9:9");
    }
}

#[test]
fn readfile_gives_the_same_lines_in_every_form() {
    for bytes in variants("größe\n\nb c\n") {
        Project::with_rule("PRINT(JOIN(READFILE(f), |))").file("f", bytes).run("r").prints(&["größe||b c"]);
    }
}

#[test]
fn bytes_of_another_encoding_are_an_error_that_names_the_line() {
    let latin1 = |text: &str| text.chars().map(|character| u8::try_from(character).unwrap()).collect::<Vec<u8>>();
    with_script(latin1(SCRIPT)).run("r").exits(2).says("line 3 holds the byte 0xF6").says("save the file as UTF-8");
    let unmarked: Vec<u8> = "BEGIN".encode_utf16().flat_map(u16::to_le_bytes).collect();
    with_script(unmarked).run("r").exits(2).says("UTF-16 without a byte-order mark");
    let reading = Project::with_rule("PRINT(READFILE(f))").file("f", latin1("a\né"));
    reading.run("r").exits(1).says("f:2:1").says("save the file as UTF-8").says("build.module:3");
}

#[test]
fn a_no_break_space_in_place_of_any_space_is_named_or_harmless() {
    let script = "BEGIN MODULE m:\n BEGIN Variables:\n INPUT X := a;\n end\n BEGIN RULE r DEPENDENCY X == a:\n \
                  X += b;\n if X != a && X != c then\n for var x in X:\n PRINT(x, x);\n echo a\n end\n end\n end\nend\n";
    let expected = with_script(script).run("r").succeeds().stdout;
    for (at, _) in script.match_indices(' ') {
        let changed = [&script[..at], "\u{A0}", &script[at + 1..]].concat();
        let run = with_script(&changed).run("r");
        assert!(run.stderr.contains("a no-break space (U+00A0)") || run.stdout == expected, "{changed}\n{run:?}");
    }
}

#[test]
fn typographic_quotes_are_named_where_syntax_was_meant() {
    for statement in
        ["PRINT(“a b”)", "PRINT(“a, b”)", "var x := ‘a’;", "if OS() == “a” then end", "EXECUTE(“echo a”)", "echo “a b”"]
    {
        Project::with_rule(statement).run("r").says("a typographic quote").says("replace it with a straight quote");
    }
    Project::with_rule("PRINT(it’s “fine”\u{A0}here); PRINT(\"“a”\")")
        .run("r")
        .prints(&["it’s “fine”\u{A0}here", "“a”"]);
}

#[test]
fn text_pasted_from_a_terminal_is_named() {
    with_script(SCRIPT.replace("BEGIN RULE", "\u{1B}[1mBEGIN RULE")).run("r").exits(2).says("a terminal's colour code");
}

#[test]
fn a_name_that_is_not_utf8_is_never_dropped_or_altered() {
    let project = Project::with_blocks(
        "BEGIN RULE all: PRINT(GLOB(*.c)); end BEGIN RULE other: PRINT(GLOB(*.h)); DELETEDIR(d); end",
    );
    let project =
        project.file(OsStr::from_bytes(b"caf\xE9.c"), "").file(OsStr::from_bytes(b"d/\xFF"), "").file("a.h", "");
    project.run("all").exits(1).says(r"caf\xe9.c` is not valid UTF-8");
    project.run("other").prints(&["a.h"]);
    assert!(!project.has("d"));
}

#[test]
fn the_projects_directory_may_have_any_characters() {
    let statements =
        "CREATEFILE(${PATH}/a.c); PRINT(GLOB(${PATH}/*.c)); ls ${PATH}/a.c \"${PATH}\"/*.c; EXECUTE(ls, -d, PATH);";
    for name in ["my prøject", "it's \"$HOME\" `a`; b & (c)", "[x]*?{a,b}", "back\\slash\tand tab", "-dash #1"] {
        let blocks = format!("BEGIN RULE r: {statements} end\nBEGIN Submodules: s*\nend");
        let project =
            Project::named(name).module("", "top", &blocks).module("sub", "sub", "BEGIN RULE r: PRINT(PATH); end");
        project.run("r").prints(&["$ROOT/a.c", "$ROOT/a.c", "$ROOT/a.c", "$ROOT", "$ROOT/sub"]);
    }
}
