//! Rules, dependencies and the cascade through submodules.

mod common;

use common::Project;

fn printing(rule: &str) -> String {
    format!("BEGIN RULE {rule}: PRINT(\"{rule} ${{MODULENAME}}\"); end\n")
}

#[test]
fn the_cascade_goes_parent_first_and_through_modules_without_the_rule() {
    let project = Project::with_blocks(&format!("{}BEGIN Submodules:\nz\ngroup/a\nend", printing("build")))
        .module("z", "z", "BEGIN Submodules:\ndeep\nend")
        .module("z/deep", "deep", &printing("build"))
        .module("group/a", "a", &printing("build"));
    project.run("build").prints(&["build top", "build deep", "build a"]);
    project.run("z.build").prints(&["build deep"]);
    project.run("-C z build").prints(&["build deep"]);
}

/// `top` holds `a` and `b`, and `a` holds `deep`.
fn tree(top: &str, a: &str, deep: &str, b: &str) -> Project {
    Project::with_blocks(&format!("{top}\nBEGIN Submodules:\na\nb\nend"))
        .module("a", "a", &format!("{a}\nBEGIN Submodules: deep\nend"))
        .module("a/deep", "deep", deep)
        .module("b", "b", b)
}

#[test]
fn a_rule_is_missing_only_if_no_module_reached_has_it() {
    let project = tree("", "", &printing("test"), "");
    project.run("test").prints(&["test deep"]);
    project.run("b.test").exits(2).says("there is no rule `test` in module `b` or below it");
}

#[test]
fn a_dependency_runs_once_and_only_in_its_own_module() {
    let top = format!(
        "{}BEGIN RULE x DEPENDENCY gen: PRINT(x); end\nBEGIN RULE y DEPENDENCY gen(), x: PRINT(y); end",
        printing("gen")
    );
    let project = tree(&top, &printing("gen"), "", "");
    project.run("y x").prints(&["gen top", "x", "y"]);
    project.run("y gen").prints(&["gen top", "x", "y", "gen a"]);
}

#[test]
fn a_false_condition_skips_the_rest_of_the_rule_and_nothing_else() {
    let top = format!(
        "{}{}BEGIN RULE build DEPENDENCY before, FILEEXISTS(nope), after: PRINT(body); end\nBEGIN RULE all DEPENDENCY build: PRINT(all); end",
        printing("before"),
        printing("after")
    );
    let project = tree(&top, &printing("build"), "", "");
    project.run("build").prints(&["before top", "build a"]);
    project.run("-v all").prints(&["before top", "all"]).says("skipping rule `build`, `FILEEXISTS(nope)` is false");
}

#[test]
fn submodules_as_a_dependency_puts_the_children_first() {
    let rule = "BEGIN RULE build DEPENDENCY Submodules.build: PRINT(MODULENAME); end";
    tree(rule, rule, rule, "BEGIN RULE build IS INHERITED end").run("build").prints(&["deep", "a", "b", "top"]);
}

#[test]
fn another_modules_rule_cascades_unless_that_module_is_an_ancestor() {
    let gen_rule = printing("gen");
    let b = format!(
        "{gen_rule}BEGIN RULE r DEPENDENCY top.gen: PRINT(r); end\nBEGIN RULE s DEPENDENCY a.gen: PRINT(s); end"
    );
    let project = tree(&gen_rule, &gen_rule, &gen_rule, &b);
    project.run("r").prints(&["gen top", "r"]);
    project.run("s").prints(&["gen a", "gen deep", "s"]);
}

#[test]
fn explicit_calls_always_run_and_the_cascade_then_skips_them() {
    let top = format!("{}BEGIN RULE test: gen(); gen(); a.test(); a.test; end", printing("gen"));
    tree(&top, &(printing("test") + &printing("gen")), &printing("test"), &printing("test")).run("test").prints(&[
        "gen top",
        "gen top",
        "test a",
        "test deep",
        "test a",
        "test deep",
        "test b",
    ]);
}

#[test]
fn an_explicit_call_runs_each_module_of_its_cascade_once() {
    let top = "BEGIN RULE r: a.build(); a.build(); Submodules.build(); end";
    for a in ["DEPENDENCY Submodules.build:", ": deep.build();"] {
        tree(top, &format!("BEGIN RULE build {a} PRINT(a); end"), &printing("build"), "")
            .run("r")
            .prints(&["build deep", "a"].repeat(3));
    }
}

#[test]
fn a_failure_names_the_modules_that_the_cascade_came_through() {
    let project = tree("BEGIN RULE all DEPENDENCY Submodules.r: end", "", "BEGIN RULE r: FAIL(broken); end", "");
    project.run("r").exits(1).says("in rule `r` of module `deep`, in the cascade through `top`, `a`\n");
    project.run("all").exits(1).says("`deep`, in the cascade through `a`, called at build.module:2:27");
}

#[test]
fn a_rule_named_again_starts_afresh() {
    Project::with_blocks(
        "BEGIN Variables: RUNS; end\nBEGIN RULE setup: RUNS += x; end\n\
         BEGIN RULE build DEPENDENCY setup: PRINT(SIZE(RUNS)); end\nBEGIN RULE clean: PRINT(clean); end",
    )
    .run("build clean build")
    .prints(&["1", "clean", "1"]);
}

#[test]
fn a_local_rule_stays_out_of_cascades() {
    let local = "BEGIN RULE r IS LOCAL: PRINT(local); end";
    let project = tree(&printing("r"), local, &printing("r"), "");
    project.run("r").prints(&["r top", "r deep"]);
    project.run("-C a r").prints(&["local"]);
    tree("BEGIN RULE s: a.r(); end", local, "", "").run("s").exits(2).says("the rule `r` is LOCAL to module `a`");
}

#[test]
fn an_adopted_rule_is_the_nearest_ancestors_with_its_dependencies() {
    let adopted = "BEGIN RULE r IS INHERITED end\n";
    let top = format!("{}BEGIN RULE r DEPENDENCY gen: PRINT(top's in ${{MODULENAME}}); end", printing("gen"));
    let project = tree(&top, "BEGIN RULE r: PRINT(a's in ${MODULENAME}); end", adopted, &(printing("gen") + adopted));
    project.run("r").prints(&["gen top", "top's in top", "a's in a", "a's in deep", "gen b", "top's in b"]);
    tree(&top, "", "", adopted).run("b.r").prints(&["gen top", "top's in b"]);
}

#[test]
fn a_rule_below_the_submodules_block_can_be_adopted() {
    Project::with_blocks(&format!("BEGIN Submodules: a\nend\n{}", printing("r")))
        .module("a", "a", "BEGIN RULE r IS INHERITED end")
        .run("r")
        .prints(&["r top", "r a"]);
}

#[test]
fn a_cycle_does_not_verify_and_is_listed() {
    Project::with_blocks(
        "BEGIN RULE a DEPENDENCY b: end BEGIN RULE b DEPENDENCY c: end BEGIN RULE c DEPENDENCY a: end",
    )
    .run("--check")
    .exits(2)
    .says("a -> b -> c -> a");
    tree("BEGIN RULE r DEPENDENCY Submodules.r: end", "", "BEGIN RULE r DEPENDENCY top.r: end", "")
        .run("--check")
        .exits(2)
        .says("top.r -> deep.r -> top.r");
}
