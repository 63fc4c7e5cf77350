//! Items, quotes, holes and comments.

mod common;

use common::Project;

const LISTS: &str = "L := a\n  b;\nN := 1\n  2;\nONE := x;\nNONE := ;";

fn with_lists(statements: &str) -> common::Run {
    Project::with_variables(LISTS, statements).run("r")
}

#[test]
fn double_quotes_have_four_escapes_and_join_a_holes_elements() {
    with_lists(r#"PRINT("\"q\" \\ \q a\tb\nc"); PRINT("<${L}>"); PRINT(SIZE("${L}"), SIZE("${NONE}"))"#).prints(&[
        "\"q\" \\ \\q a\tb",
        "c",
        "<a b>",
        "1, 1",
    ]);
}

#[test]
fn single_quotes_keep_everything() {
    with_lists(r"PRINT('${L} \n $${x} # ; ,'); PRINT('L')").prints(&[r"${L} \n $${x} # ; ,", "L"]);
}

#[test]
fn triple_quotes_drop_the_blank_ends_and_the_common_indentation() {
    with_lists("PRINT(\"\"\"\n    one \"${ONE}\"\n\n      two \\n $${x}\n  \"\"\");\nPRINT(\"\"\"short\"\"\")")
        .prints(&["one \"x\"", "", "  two \\n ${x}", "short"]);
}

#[test]
fn a_form_counts_only_if_it_fits_the_whole_item() {
    with_lists(r#"PRINT("a" "b"); PRINT(L is text); PRINT(L[0]x); PRINT(other[0]); PRINT(lower(a))"#).prints(&[
        "\"a\" \"b\"",
        "L is text",
        "L[0]x",
        "other[0]",
        "lower(a)",
    ]);
    with_lists("PRINT(NOPE(a))").exits(2).says("there is no built-in `NOPE`");
}

#[test]
fn variables_calls_and_holes_can_be_indexed() {
    with_lists("var i := 1; PRINT(L[0], L[i], ${L[i]}!, SPLIT(p.q, .)[i], ${SORT(L)[0]}, L[${N[0]}], L[SIZE(ONE)])")
        .prints(&["a, b, b!, q, a, b, b"]);
    with_lists("PRINT(L[2])").exits(1).says("the index 2 is out of range: the collection has 2 elements");
    with_lists("PRINT(NONE[0])").exits(1).says("out of range");
    with_lists("PRINT(L[ONE])").exits(1).says("`x` is no index");
    with_lists("PRINT(L[-1])").exits(2).says("cannot be negative");
}

#[test]
fn what_a_hole_gives_depends_on_what_it_touches() {
    with_lists("PRINT(${L}); PRINT(all ${L} here); PRINT(${ONE}/bin); PRINT(${NONE}/bin); PRINT($${L})").prints(&[
        "a",
        "b",
        "all a b here",
        "x/bin",
        "/bin",
        "${L}",
    ]);
    with_lists("PRINT(-I${L})").exits(1).says("holds 2 elements").says("`${L[*]}`");
    with_lists("PRINT(${NOPE})").exits(2).says("there is no variable `NOPE`");
}

#[test]
fn a_hole_may_hold_a_call_with_quotes_of_its_own() {
    with_lists(r#"PRINT("<${JOIN(L, ", ")}>"); PRINT(x ${JOIN(L, ")")} y)"#).prints(&["<a, b>", "x a)b y"]);
}

#[test]
fn a_star_repeats_the_text_and_pairs_collections_up() {
    with_lists(r#"PRINT(${L[*]}${N[*]}${ONE[*]}.o); PRINT(SIZE(out/${NONE[*]})); PRINT("-I ${L[*]}")"#)
        .prints(&["a1x.o", "b2x.o", "0", "-I a", "-I b"]);
    with_lists("PRINT(${L[*]}${WORDS(1 2 3)[*]})").exits(1).says("collections of 2 and 3 elements cannot pair up");
}

#[test]
fn an_empty_hole_never_leaves_the_root_directory() {
    for text in ["${NONE}/", "${NONE}/*", "/${NONE}", "${NONE}/${NONE}", "rm ${NONE}/* now"] {
        with_lists(&format!("PRINT({text})")).exits(1).printed(&[]).says("which would mean the root directory");
    }
}

#[test]
fn parentheses_and_quotes_shield_punctuation_and_stay() {
    let values =
        "A := -DV=\"a;b\";\nB := f(a;b, (c) # d);\nC := it's done; D := won't;\nE := 5\" :-( ;\nF := é'a; G := é'b;";
    Project::with_variables(values, "PRINT(A); PRINT(B); PRINT(C, D); PRINT(E); PRINT(F, G); PRINT(g(1, 2))")
        .run("r")
        .prints(&["-DV=\"a;b\"", "f(a;b, (c) # d)", "it's done, won't", "5\" :-(", "é'a, é'b", "g(1, 2)"]);
}

#[test]
fn collections_flatten() {
    with_lists("var all := L\n  NONE\n  my file.c\n  SPLIT(1-2, -);\nPRINT(all)").prints(&[
        "a",
        "b",
        "my file.c",
        "1",
        "2",
    ]);
}

#[test]
fn a_comment_in_a_value_needs_white_space_around_it() {
    let value = "X := src/*.c # gone\n  #gone\n  g:a#1.0 #kept\n  a /* gone */ b\n  /*kept*/;";
    Project::with_variables(value, "PRINT(X)").run("r").prints(&["src/*.c", "g:a#1.0 #kept", "a b", "/*kept*/"]);
}

#[test]
fn comments_stand_anywhere_between_statements_and_blocks() {
    let script = "# a\n/* b */ begin module m: # c\n/* d\ne */\nBegin Rule r: /* f */\n/*g*/PRINT(1); #h\n\
                  PRINT(2)/*i*/\nIF PATH != x THEN # j\nPRINT(3) ELSE # k\nEND#l\nend\nend\n# m";
    Project::new().file("build.module", script).run("r").prints(&["1", "2", "3"]);
}
