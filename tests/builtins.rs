//! The built-ins that compute, and the places that must agree with their table.

mod common;

use common::{Project, Run};
use modbuild::builtins::{TABLE, Yields};

fn print(arguments: &str) -> Run {
    let variables = "L := src/b.c\n  a.h\n  src/b.c;\nTWO := x\n  y;\nNONE := ;";
    Project::with_variables(variables, &format!("PRINT({arguments})")).run("r")
}

/// Each call with its elements, joined by `|`.
#[track_caller]
fn check(calls: &[(&str, &str)]) {
    for (call, expected) in calls {
        assert_eq!(print(&format!("JOIN({call}, |)")).succeeds().stdout, format!("{expected}\n"), "{call}");
    }
}

#[test]
fn print_writes_an_element_a_line_or_its_arguments_on_one() {
    print("TWO").prints(&["x", "y"]);
    print("TWO, a,b").prints(&["x y, a, b"]);
    print("NONE").prints(&[]);
    print("").prints(&[""]);
}

#[test]
fn concat_pairs_up_and_keeps_the_space_of_unquoted_text() {
    check(&[
        ("CONCAT(TWO, -, TWO)", "x-x|y-y"),
        ("CONCAT(cc -c ,TWO)", "cc -c x|cc -c y"),
        ("CONCAT(${TWO} ,z)", "x z|y z"),
        ("CONCAT(TWO ,z)", "xz|yz"),
        ("CONCAT(\"a\" , b )", "ab"),
        ("SIZE(CONCAT(a, NONE))", "0"),
    ]);
    print("CONCAT(L, TWO)").exits(1).says("cannot pair up");
}

#[test]
fn string_functions_count_characters_and_apply_to_each_element() {
    check(&[
        ("REPLACE(L, b.c, )", "src/|a.h|src/"),
        ("REPLACE(aaa, a, aa)", "aaaaaa"),
        ("SUBSTRING(größe, 2, 5)", "öße"),
        ("SUBSTRING(L, 0, 4)", "src/||src/"),
        ("SUBSTRING(abc, 2, 1)", ""),
        ("SUBSTRING(abc, -1, 2)", ""),
        ("INDEXOF(größe, e)", "4"),
        ("INDEXOF(abc, z)", "0"),
        ("SPLIT(.*a.*.*b, .*)", "|a||b"),
        ("UPPER(TWO)", "X|Y"),
        ("LOWER(ÄB)", "äb"),
        ("TRIM(\" a b\\t\")", "a b"),
        (r#"WORDS(a "b c" d\ e '' $f)"#, "a|b c|d e||$f"),
    ]);
    print("REPLACE(a, \"\", b)").exits(1).says("cannot look for the empty string");
    print("INDEXOF(TWO, x)").exits(1).says("takes a single value");
    print("SPLIT(TWO, x)").exits(1).says("takes a single value");
    print("SUBSTRING(a, x, 1)").exits(1).says("`x` is not a whole number");
    print("WORDS(\"it's\")").exits(1).says("a quote is never closed");
}

#[test]
fn tests_give_one_result() {
    print("CONTAINS(L, /b), STARTSWITH(L, a.), ENDSWITH(L, .h), HAS(L, a.h)").prints(&["true, true, true, true"]);
    print("CONTAINS(NONE, a), STARTSWITH(L, b), ENDSWITH(L, src), HAS(L, a)").prints(&["false, false, false, false"]);
}

#[test]
fn collections_are_filtered_and_ordered() {
    check(&[
        ("FILTER(L, *.c)", "src/b.c|src/b.c"),
        ("FILTER(L, ?.[a-h])", "a.h"),
        ("EXCLUDE(L, s*)", "a.h"),
        ("EXCLUDE(L, L)", ""),
        ("SORT(L)", "a.h|src/b.c|src/b.c"),
        ("UNIQUE(L)", "src/b.c|a.h"),
    ]);
}

#[test]
fn paths_are_computed_from_their_text() {
    check(&[
        ("BASENAME(WORDS(a/b.c a/b/ /))", "b.c|b|/"),
        ("DIRNAME(WORDS(a/b.c b.c /a a//b/))", "a|.|/|a"),
        ("STEM(WORDS(a/b.c a.tar.gz .profile))", "b|a.tar|.profile"),
        ("WITHEXT(WORDS(a/b.c a.d/b), o)", "a/b.o|a.d/b.o"),
        ("WITHEXT(b.c, .o)", "b.o"),
        ("ABSPATH(WORDS(. no/../a//b /../c))", "$ROOT|$ROOT/a/b|/c"),
    ]);
}

#[test]
fn the_surroundings_can_be_asked_for() {
    let project = Project::with_variables(
        "NAME := other;",
        "PRINT(PATH, PATH(), MODULENAME, MODULENAME(), OS(), ARCH()); PRINT(ENV(NAME), ENV(${NAME}), ENV(UNSET, default), SIZE(ENV(UNSET)))",
    );
    let machine = format!("$ROOT, $ROOT, top, top, {}, {}", std::env::consts::OS, std::env::consts::ARCH);
    project.shell("NAME=literal other=indirect modbuild r").prints(&[&machine, "literal, indirect, default, 0"]);
}

#[test]
fn fail_stops_the_build() {
    Project::with_rule("FAIL(no way); PRINT(after)").run("r").exits(1).printed(&[]).says("error: no way");
}

#[test]
fn a_wrong_use_does_not_verify() {
    print("REPLACE(a, b)").exits(2).says("`REPLACE` takes 3 arguments, not 2");
    print("GLOB()").exits(2).says("`GLOB` takes at least 1 argument, not 0");
    print("PRINT(a)").exits(2).says("`PRINT` has no result");
    print("RAW(a)").exits(2).says("only as a whole hole of a command");
    Project::with_rule("FILEEXISTS(a);").run("r").exits(2).says("is not used");
}

#[test]
fn the_grammar_knows_exactly_the_built_ins_without_a_result() {
    for builtin in TABLE {
        assert_eq!(modbuild::syntax::ends_a_value(builtin.name), builtin.yields == Yields::Nothing, "{}", builtin.name);
    }
    let grammar = include_str!("../grammar/module.pest");
    let listed = grammar.split("\nbuiltin_without_result = ${").nth(1).and_then(|rest| rest.split('}').next()).unwrap();
    assert_eq!(listed.split('|').count(), TABLE.iter().filter(|builtin| builtin.yields == Yields::Nothing).count());
}
