//! Declaring and assigning within one module, and the names that may be used.

mod common;

use common::Project;

#[test]
fn a_variable_is_set_added_to_and_cleared() {
    let variables = "A := one;\nA += two\n  three;\nB;\nC := ;";
    Project::with_variables(variables, "PRINT(SIZE(A), SIZE(B), SIZE(C)); A[1] := 2; PRINT(A); A := ; PRINT(SIZE(A))")
        .run("r")
        .prints(&["3, 0, 0", "one", "2", "three", "0"]);
}

#[test]
fn a_value_of_one_line_stops_before_the_next_statement() {
    let statements = "X := a\nPRINT(X)\nX := b\nX += c\nif X != a then\nX += d\nelse\nend\nX += e\nf()\nX += f\n\
                      for var x in X: PRINT(x) end";
    Project::with_blocks(&format!(
        "BEGIN Variables:\nX := 1\nY = 2\nLOCAL Z := 3\nend\nBEGIN FUNCTION f: end\nBEGIN RULE r:\n{statements}\nend"
    ))
    .run("r")
    .prints(&["a", "b", "c", "d", "e", "f"])
    .never_says("warning");
}

#[test]
fn a_longer_value_needs_its_semicolon() {
    Project::with_variables("A := one\n  two\nB := 3;", "")
        .run("r")
        .exits(2)
        .says("missing `;`")
        .says("build.module:3:1");
}

#[test]
fn an_unspaced_setting_inside_a_value_is_an_element() {
    Project::with_variables("A := x=1\n  Y=2\n  end of it;", "PRINT(A)")
        .run("r")
        .prints(&["x=1", "Y=2", "end of it"])
        .never_says("warning");
}

#[test]
fn constants_loop_variables_and_undeclared_names_cannot_be_assigned_to() {
    let refused =
        |statements, message| Project::with_variables("C = 1;\nV := 1;", statements).run("r").exits(2).says(message);
    refused("C := 2;", "`C` is a constant");
    refused("C += 2;", "`C` is a constant");
    refused("V = 2; V := 3;", "`V` is a constant");
    refused("var c = 2; c := 3;", "`c` is a constant");
    refused("for var v in V: v := 2; end", "`v` is a loop variable");
    refused("W := 2;", "`W` is not declared");
}

#[test]
fn a_constant_made_in_a_body_holds_for_later_rules() {
    Project::with_blocks("BEGIN Variables: V := 1; end\nBEGIN RULE a: V = 2; end\nBEGIN RULE b: V := 3; end")
        .run("b a b")
        .succeeds();
    Project::with_blocks("BEGIN Variables: V := 1; end\nBEGIN RULE a: V = 2; end\nBEGIN RULE b: V := 3; end")
        .run("a b")
        .exits(1)
        .says("`V` is a constant");
}

#[test]
fn a_var_lives_to_the_end_of_its_block() {
    Project::with_rule("var x := a; if x == a then var x := b; var y := c; PRINT(x) end; PRINT(x, y)")
        .run("r")
        .prints(&["b", "a, y"]);
    Project::with_variables("X := 1;", "var X := 2;").run("r").exits(2).says("already has a variable called `X`");
    Project::with_rule("var x := 1; var x := 2;").run("r").exits(2).says("already has a `var x`");
}

#[test]
fn a_name_declared_further_down_is_never_silently_text() {
    let early = |project: Project| project.run("r").exits(2).says("`B` is used before it is declared");
    early(Project::with_variables("A := B;\nB := 1;", ""));
    early(Project::with_rule("PRINT(B); var B := 1;"));
    early(Project::with_blocks("BEGIN RULE r: PRINT(B); end\nBEGIN Variables: B := 1; end"));
}

#[test]
fn declaring_again_is_an_error_only_if_the_first_value_was_never_read() {
    Project::with_variables("A := a;\nA := ${A}b;", "PRINT(A)").run("r").prints(&["ab"]);
    Project::with_variables("A := a;\nA := b;", "").run("r").exits(2).says("already has a variable called `A`");
}

#[test]
fn a_failed_value_stops_only_the_rules_that_read_it() {
    for (failing, status) in
        [("A := CAPTURE(exit 5);", 5), ("INPUT A;", 1), ("A := a; A[4] := b;", 1), ("INPUT I; A := a; A[I] := b;", 1)]
    {
        let project = Project::with_blocks(&format!(
            "BEGIN Variables:\n{failing}\nB := x${{A}};\nend\nBEGIN RULE clean: PRINT(clean); end\n\
             BEGIN RULE read: PRINT(B); end\nBEGIN RULE replace: A := new; PRINT(A); end"
        ));
        project.run("clean replace").prints(&["clean", "new"]);
        project.run("read").exits(status).says("build.module:3").says("in rule `read`");
    }
}

#[test]
fn variables_are_evaluated_once_and_parents_first() {
    let log = |name: &str| format!("BEGIN Variables: V := CAPTURE(echo {name} >> ${{ENV(LOG)}}); end\n");
    let project =
        Project::with_blocks(&format!("{}BEGIN RULE a: end BEGIN RULE b: end\nBEGIN Submodules: s\nend", log("top")))
            .module("s", "s", &log("s"));
    project
        .shell("export LOG=$PWD/log; modbuild --check && modbuild -l >/dev/null && modbuild a b && cat log")
        .prints(&["top", "s"]);
}

#[test]
fn words_splits_whatever_is_assigned() {
    Project::with_variables("WORDS F := -O2 -g 'a b';", "PRINT(SIZE(F)); F += x y; PRINT(F[2], SIZE(F))")
        .run("r")
        .prints(&["3", "a b, 5"]);
}

#[test]
fn export_puts_the_current_value_in_the_environment() {
    let variables =
        "EXPORT LIST := a\n  b;\nHIDDEN_FROM_COMMANDS := h;\nEXPORT TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};";
    Project::with_variables(
        variables,
        "echo $LIST; LIST := c; echo $LIST; env | grep -c HIDDEN_FROM || true; tool; EXECUTE(tool, x)",
    )
    .program("bin/tool", "echo tool")
    .run("r")
    .prints(&["a b", "c", "0", "tool", "tool"]);
}

#[test]
fn a_failed_export_stops_only_a_command_that_names_it() {
    Project::with_variables("EXPORT INPUT TOKEN;", "echo fine; echo $TOKEN")
        .run("r")
        .exits(1)
        .printed(&["fine"])
        .says("warning: commands run without `TOKEN`")
        .says("error: the input `TOKEN` was not given");
}

#[test]
fn only_the_original_keywords_and_built_ins_are_reserved() {
    let free = [
        "update", "path", "input", "module", "elif", "WORDS", "EXPORT", "STEP", "FROM", "AS", "GLOB", "end-x", "größe",
    ];
    for name in free {
        Project::with_variables(&format!("{name} := 1;"), &format!("{name} += 2; PRINT({name})"))
            .run("r")
            .prints(&["1", "2"]);
        Project::with_blocks(&format!("BEGIN RULE {name}: PRINT(ran); end\nBEGIN RULE r: {name}(); end"))
            .run("r")
            .prints(&["ran"]);
    }
    for name in ["End", "in", "VAR", "RULE", "UPDATE", "PATH", "SIZE"] {
        Project::with_variables(&format!("{name} := 1;"), "").run("r").exits(2).says("so it cannot be a name");
    }
}

#[test]
fn a_variable_hides_only_the_bare_name_of_an_added_built_in() {
    Project::with_variables("UPPER := x;", "PRINT(UPPER, UPPER(UPPER))").run("r").prints(&["x, X"]);
}

#[test]
fn variables_functions_and_rules_share_one_namespace() {
    Project::with_blocks(
        "BEGIN Variables: a := 1; LOCAL PUBLIC c; end\nBEGIN RULE a: end\nBEGIN RULE b: end BEGIN FUNCTION b: end",
    )
    .run("--check")
    .exits(2)
    .says("already has a variable called `a`")
    .says("already has a rule called `b`")
    .says("LOCAL and PUBLIC contradict each other");
}
