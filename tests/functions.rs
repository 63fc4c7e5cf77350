//! Functions: parameters, recursion, and running as the module that calls them.

mod common;

use common::{Project, Run};

fn from_submodule(top: &str, below: &str) -> Run {
    Project::with_blocks(&format!("{top}\nBEGIN Submodules: a\nend")).module("a", "a", below).run("r")
}

#[test]
fn a_function_may_be_used_above_its_definition_and_gets_copies() {
    Project::with_blocks(
        "BEGIN RULE r: var list := WORDS(a b); f(list, my text); PRINT(SIZE(list)); end\n\
         BEGIN FUNCTION f(items, label): items += c; PRINT(label, SIZE(items), list); end",
    )
    .run("r")
    .prints(&["my text, 3, list", "2"]);
}

#[test]
fn the_number_of_arguments_is_verified() {
    Project::with_blocks("BEGIN FUNCTION f(a): end\nBEGIN RULE r: f(1, 2); end")
        .run("r")
        .exits(2)
        .says("takes 1 argument, not 2");
}

#[test]
fn each_level_of_a_recursion_has_its_own_locals() {
    Project::with_blocks(
        "BEGIN FUNCTION up(path): if path != . then var own := BASENAME(path); up(DIRNAME(path)); PRINT(own); end end\n\
         BEGIN RULE r: up(a/b/c); end",
    )
    .run("r")
    .prints(&["a", "b", "c"]);
}

#[test]
fn an_inherited_function_runs_as_the_caller() {
    from_submodule(
        "BEGIN Variables: V := top; end\nBEGIN FUNCTION hook: PRINT(top hook); end\nBEGIN RULE gen: PRINT(top gen); end\n\
         BEGIN FUNCTION f: PRINT(MODULENAME, PATH, V); pwd; hook(); gen(); V := set; end",
        "BEGIN Variables: V := own; end\nBEGIN FUNCTION hook: PRINT(own hook); end\nBEGIN RULE gen: PRINT(own gen); end\n\
         BEGIN FUNCTION f IS INHERITED end\nBEGIN RULE r: f(); PRINT(V); end",
    )
    .prints(&["a, $ROOT/a, own", "$ROOT/a", "own hook", "own gen", "set"]);
}

#[test]
fn what_the_caller_cannot_see_comes_from_the_defining_module() {
    from_submodule(
        "BEGIN Variables: LOCAL S := secret; end\nBEGIN FUNCTION helper IS LOCAL: PRINT(helper in ${MODULENAME}); end\n\
         BEGIN RULE gen: PRINT(gen in ${MODULENAME}); end\nBEGIN FUNCTION f: PRINT(S); helper(); gen(); end",
        "BEGIN RULE r: f(); end",
    )
    .prints(&["secret", "helper in a", "gen in top"]);
}

#[test]
fn text_stays_text_whoever_calls() {
    from_submodule("BEGIN FUNCTION f: PRINT(word); end", "BEGIN Variables: word := value; end\nBEGIN RULE r: f(); end")
        .prints(&["word"]);
}

#[test]
fn local_and_late_functions_are_out_of_reach() {
    Project::with_blocks("BEGIN FUNCTION own IS LOCAL: end\nBEGIN Submodules: a\nend\nBEGIN FUNCTION late: end")
        .module("a", "a", "BEGIN FUNCTION nope IS INHERITED end\nBEGIN RULE r: own(); late(); end")
        .run("r")
        .exits(2)
        .says("`own` is out of reach: it is LOCAL")
        .says("`late` is out of reach: it stands below the Submodules block")
        .says("no module above this one has a function `nope`");
}

#[test]
fn a_function_hides_an_added_built_in() {
    Project::with_blocks("BEGIN FUNCTION FAIL(why): PRINT(only ${why}); end\nBEGIN RULE r: FAIL(this); end")
        .run("r")
        .prints(&["only this"]);
}

#[test]
fn a_failure_shows_the_way_that_led_to_it() {
    from_submodule("BEGIN FUNCTION f: FAIL(broken); end\nBEGIN RULE r: a.build(); end", "BEGIN RULE build: f(); end")
        .exits(1)
        .says("in function `f` of module `a`, called at a/build.module:2:19")
        .says("in rule `build` of module `a`, called at build.module:3:15")
        .says("in rule `r` of module `top`");
}
