//! What submodules see of their ancestors' variables, and where their assignments land.

mod common;

use common::{Project, Run};

/// `top` holds `mid` and `side`, and `mid` holds `leaf`. Each is given as its variables and its rule `r`.
/// After `r` has cascaded, each module prints its `X`.
fn family(top: [&str; 2], mid: [&str; 2], leaf: [&str; 2]) -> Run {
    let blocks = |[variables, statements]: [&str; 2], below: &str| {
        format!(
            "BEGIN Variables:\n{variables}\nend\nBEGIN RULE r:\n{statements}\nend\n\
             BEGIN RULE show: PRINT(\"${{MODULENAME}}: ${{X}}\"); end\nBEGIN Submodules:\n{below}\nend"
        )
    };
    Project::with_blocks(&blocks(top, "mid\nside"))
        .module("mid", "mid", &blocks(mid, "leaf"))
        .module("mid/leaf", "leaf", &blocks(leaf, ""))
        .module("side", "side", &blocks(NOTHING, ""))
        .run("r show")
}

const NOTHING: [&str; 2] = ["", ""];

#[test]
fn a_submodule_reads_the_ancestors_current_value() {
    family(["X := old;", "X := new;"], ["INHERITED X;", ""], NOTHING).prints(&[
        "top: new",
        "mid: new",
        "leaf: new",
        "side: new",
    ]);
}

#[test]
fn an_assignment_makes_a_copy_that_only_descendants_see() {
    let expected = ["top: t", "mid: t m", "leaf: t m", "side: t"];
    family(["X := t;", ""], ["", "X += m;"], NOTHING).prints(&expected);
    family(["X := t;", ""], ["X += m;", ""], NOTHING).prints(&expected);
    family(["X := t;", ""], ["X := ${X} m;", ""], NOTHING).prints(&expected);
}

#[test]
fn update_reaches_the_declaration_and_every_copy_between() {
    let expected = ["top: t l", "mid: t m l", "leaf: t m l", "side: t l"];
    family(["X := t;", ""], ["X += m;", ""], ["", "UPDATE X += l;"]).prints(&expected);
    family(["X := t;", ""], ["X += m;", ""], ["UPDATE X;", "X += l;"]).prints(&expected);
    family(["X := t;", ""], ["X += m;", ""], ["UPDATE X += l;", ""]).prints(&expected);
}

#[test]
fn update_on_the_ancestor_holds_for_all_descendants() {
    family(["UPDATE X := t;", ""], ["X += m;", ""], ["", "X += l;"]).prints(&[
        "top: t m l",
        "mid: t m l",
        "leaf: t m l",
        "side: t m l",
    ]);
}

#[test]
fn update_stops_at_a_declaration_that_hides_the_ancestors() {
    family(["UPDATE X := t;", ""], ["X := m;", ""], ["", "UPDATE X += l;"]).prints(&[
        "top: t",
        "mid: m l",
        "leaf: m l",
        "side: t",
    ]);
}

#[test]
fn descendants_look_past_a_local_variable() {
    family(["X := t;", ""], ["LOCAL X := m;", ""], NOTHING).prints(&["top: t", "mid: m", "leaf: t", "side: t"]);
    family(["X := t; LOCAL S := s;", ""], NOTHING, ["", "PRINT(S);"])
        .exits(2)
        .says("`S` is out of reach: it is LOCAL to module `top`");
}

#[test]
fn a_var_may_hide_an_inherited_variable() {
    family(["X := t;", ""], ["", "var X := v; X += w; PRINT(JOIN(X, +));"], NOTHING)
        .prints(&["v+w", "top: t", "mid: t", "leaf: t", "side: t"]);
}

#[test]
fn inheriting_needs_an_ancestors_variable() {
    for declaration in ["INHERITED Y;", "Y += 1;", "UPDATE Y;", "UPDATE Y := 1;"] {
        family(["X;", ""], NOTHING, [declaration, ""]).exits(2).says("no module above this one has a variable `Y`");
    }
}

#[test]
fn an_inherited_constant_can_be_hidden_but_not_changed() {
    family(["X = t;", ""], ["X := m;", ""], NOTHING).prints(&["top: t", "mid: m", "leaf: m", "side: t"]);
    family(["X = t;", ""], ["X += m;", ""], NOTHING).exits(2).says("`X` is a constant");
    family(["X = t;", ""], NOTHING, ["", "UPDATE X := l;"]).exits(2).says("`X` is a constant");
}

#[test]
fn words_and_export_are_inherited_with_the_variable() {
    family(["EXPORT WORDS X := t;", ""], ["X += a b;", "PRINT(SIZE(X));"], ["", "echo $X"]).prints(&[
        "3",
        "t a b",
        "top: t",
        "mid: t a b",
        "leaf: t a b",
        "side: t",
    ]);
}

#[test]
fn a_variable_below_the_submodules_block_is_out_of_reach() {
    Project::with_blocks("BEGIN Submodules: a\nend\nBEGIN Variables: LATE := x; end")
        .module("a", "a", "BEGIN RULE r: PRINT(LATE); end")
        .run("r")
        .exits(2)
        .says("it stands below the Submodules block of module `top`");
}
