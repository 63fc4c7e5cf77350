//! `IF`, regular expressions, templates, and what a `WORDS` variable splits.

use crate::common::{Project, Run};

fn print(item: &str) -> Run {
    let variables = "MODE := debug;\nINPUT MISSING;\nL := a1\n  b\n  c22;";
    Project::with_variables(variables, &format!("PRINT(JOIN({item}, |));")).run("r")
}

#[test]
fn if_evaluates_only_the_chosen_side() {
    for (item, result) in [
        ("IF(MODE == debug, L, MISSING)", "a1|b|c22"),
        ("IF(MODE != debug || !HAS(L, b), CAPTURE(false), \"a, b\")", "a, b"),
        ("SIZE(IF(no, a))", "0"),
        ("-O${IF(SIZE(L) > 2 && (yes), 2, 0)}", "-O2"),
        ("IF(\nno,\na,\nIF(yes, L)[1]\n)", "b"),
        ("IF(a <> b, 1, 2) AS x", "IF(a <> b, 1, 2) AS x"),
    ] {
        print(item).prints(&[result]);
    }
    print("IF(yes)").exits(2).says("takes 2 or 3 arguments");
    print("IF(MODE, a)").exits(1).says("neither true nor false");
}

#[test]
fn regular_expressions_match_and_substitute() {
    for (item, result) in [
        ("MATCH(L, '[0-9]+')", "1|22"),
        (r"MATCH(L, '([a-z])(\d)(\d)?')", "a|1||c|2|2"),
        (r"SUBSTITUTE(L, '(\d)', '<$1_$0$$>')", "a<1_1$>|b|c<2_2$><2_2$>"),
        ("SUBSTITUTE(größe, '(?P<x>ö)', '${x}${1}0 $x')", "gröö0 $xße"),
    ] {
        print(item).prints(&[result]);
    }
    print("MATCH(L, '(')").exits(1).says("is no regular expression");
    print("SUBSTITUTE(L, a, '$1')").exits(1).says("there is no group `1`");
}

#[test]
fn a_template_is_filled_once_and_keeps_its_layout() {
    let project = Project::with_variables("V := 1\n  @W@;", "var local := x; PRINT(FILLTEMPLATE(t.in));");
    project.write("t.in", "\n@V@@local@ \nme@example.org @ @MODULENAME@\n");
    project.run("r").prints(&["", "1 @W@x ", "me@example.org @ top"]);
    project.write("t.in", "a\n  @NOPE@\n");
    project.run("r").exits(1).says("there is no variable `NOPE`").says("t.in:2:3");
}

#[test]
fn a_words_variable_keeps_data_whole() {
    for (statements, result) in [
        ("F += -I${DIR}/include -c", "-g|a b|-Iit's here/include|-c"),
        ("F := \"-I${DIR} -DX='${TWO}'\"", "-Iit's here|-DX=x y"),
        ("F := -L${WORDS('\"p q\" r')[*]} ${TWO}", "-Lp q|x|y|-Lr|x|y"),
        ("F := EXCLUDE(F, -g)", "a b"),
        ("F := -c ${F}", "-c|-g|a b"),
        ("F += a b", "-g|a b|a|b"),
        ("F := TWO", "x|y"),
        ("F := IF(yes, -I${DIR} -c)", "-Iit's here|-c"),
        ("F := ; F += OTHER", "c d|e"),
    ] {
        let variables = "WORDS F := -g 'a b';\nWORDS OTHER := 'c d' e;\nDIR := it's here;\nTWO := x y;";
        Project::with_variables(variables, &format!("{statements};\nPRINT(JOIN(F, |));")).run("r").prints(&[result]);
    }
}
