//! Hover, definition and references.

use serde_json::{Value, json};

use crate::common::Project;
use crate::editor::{Editor, LIB, TOP, list};
use crate::{NONE, shop};

const APP: &str = "app/build.module";
const WITH_C: &str = "BEGIN Imports:\nc\nend\nBEGIN RULE build:\nprogram(app, main.c, lib);\nPRINT(CFLAGS);\nend\nBEGIN Submodules: lib; end";

#[test]
fn each_kind_of_name_leads_to_its_definition() {
    let project = shop();
    let mut editor = Editor::new(&project);
    let cases: [(&str, &str, &[&str]); 17] = [
        (TOP, "${‸object}", &["build.module:23 object"]),
        (TOP, "${count‸}", &["build.module:22 count"]),
        (TOP, "${mo‸de}", &["build.module:21 mode"]),
        (TOP, "${lib.‸FLAGS}", &["lib/build.module:3 FLAGS"]),
        (TOP, "${‸lib.FLAGS}", &["lib/build.module:1 lib"]),
        (TOP, "${‸VERSION}", &["shared.module:4 VERSION"]),
        (TOP, "‸stamp()", &["shared.module:8 stamp"]),
        (TOP, "lib.‸check", &["lib/build.module:13 check"]),
        (TOP, "Submodules.‸build", &["lib/build.module:8 build", "app/build.module:4 build"]),
        (TOP, "‸shared.module", &["shared.module:2 "]),
        (TOP, "‸app\n", &["app/build.module:1 app"]),
        (TOP, "‸echo", &[]),
        (LIB, "‸OBJECTS +=", &["build.module:10 OBJECTS"]),
        (LIB, "‸announce", &["build.module:15 announce"]),
        (LIB, "\"‸FLAGS\"", &["lib/build.module:3 FLAGS"]),
        (APP, "RULE ‸prepare", &["build.module:30 prepare"]),
        (APP, "‸prepare,", &["build.module:30 prepare"]),
    ];
    for (file, marked, expected) in cases {
        assert_eq!(editor.places("definition", file, marked), expected, "{marked}");
    }
}

#[test]
fn references_cross_modules_and_imports() {
    let project = shop();
    let mut editor = Editor::new(&project);
    let cases: [(&str, &str, &[&str]); 7] = [
        (LIB, "‸LEVEL", &["build.module:9", "build.module:16", "lib/build.module:3"]),
        (LIB, "‸FLAGS", &["build.module:24", "lib/build.module:3", "lib/build.module:10"]),
        (TOP, "‸stamp", &["build.module:31", "shared.module:8", "shared.module:13"]),
        (TOP, "RULE ‸prepare", &["app/build.module:2", "app/build.module:4", "build.module:21", "build.module:30"]),
        (LIB, "RULE ‸build", &["build.module:21", "lib/build.module:8"]),
        (LIB, "(‸mode :=", &["lib/build.module:8", "lib/build.module:9"]),
        (
            APP,
            "‸lib.",
            &["app/build.module:4", "build.module:24", "build.module:27", "lib/build.module:1", "lib/build.module:10"],
        ),
    ];
    for (file, marked, expected) in cases {
        let found = editor.places("references", file, marked);
        assert_eq!(
            found.iter().map(|place| place.split(' ').next().unwrap()).collect::<Vec<_>>(),
            expected,
            "{marked}"
        );
    }
    let mut parameters = editor.at(LIB, "‸OBJECTS");
    parameters["context"]["includeDeclaration"] = false.into();
    assert_eq!(list(&editor.request("textDocument/references", &parameters)).len(), 4);
}

#[test]
fn a_name_that_hides_another_is_its_own_unless_inherited_code_reads_it() {
    let top = "BEGIN Variables:\nA := 1;\nB := 1;\nend\nBEGIN FUNCTION show: PRINT(A); end\nBEGIN RULE r: PRINT(B); end\nBEGIN Submodules: lib; end";
    let lib = "BEGIN Variables:\nA := 2;\nB := 2;\nend\nBEGIN RULE r: show(); PRINT(B); end";
    let project = Project::with_blocks(top).module("lib", "lib", lib);
    let mut editor = Editor::new(&project);
    assert_eq!(editor.places("references", LIB, "‸B :="), ["lib/build.module:4 B", "lib/build.module:6 B"]);
    assert_eq!(
        editor.places("references", LIB, "‸A :="),
        ["build.module:3 A", "build.module:6 A", "lib/build.module:3 A"]
    );
}

#[test]
fn a_definition_in_a_library_is_its_import_line_unless_the_editor_can_show_it() {
    let project = Project::with_blocks(WITH_C).module("lib", "lib", "");
    let mut editor = Editor::new(&project);
    assert_eq!(editor.places("definition", TOP, "‸program"), ["build.module:3 c"]);
    assert_eq!(editor.places("references", TOP, "‸CFLAGS"), ["build.module:7 CFLAGS"]);
    assert_eq!(editor.places("definition", TOP, "main.c, ‸lib"), ["lib/build.module:1 lib"]);

    let mut editor = Editor::with(&project, &project.root, json!({"initializationOptions": {"opensLibraries": true}}));
    let library = "modbuild://library/c.module";
    let found = editor.places("definition", TOP, "‸program");
    assert!(found[0].starts_with(library) && found[0].ends_with(" program"), "{found:?}");
    std::fs::remove_file(project.path(TOP)).unwrap();
    assert_eq!(editor.open(library).diagnostics(), NONE);
    assert!(editor.places("definition", library, "‸c_use(uses);")[0].ends_with(" c_use"));
}

#[test]
fn hover_shows_the_declaration_its_comment_and_where_it_comes_from() {
    let project = shop().module("c", "uses", WITH_C).module("c/lib", "lib", "");
    let mut editor = Editor::new(&project);
    let cases = [
        (TOP, "‸SIZE", "SIZE(list)", "The number of elements."),
        (TOP, "${‸MODULENAME}", "MODULENAME()", "The running module's name. The parentheses may be left out."),
        (LIB, "‸LEVEL", "INPUT LEVEL := 2;", "How hard to optimise.\n\nFrom module `top`."),
        (TOP, "in ‸OBJECTS", "OBJECTS := top.o;", "What is linked."),
        (TOP, "RULE ‸build", "BEGIN RULE build(mode := fast):", "Build it all."),
        (TOP, "‸announce(SECRET", "BEGIN FUNCTION announce(what):", "Says what happens."),
        (TOP, "‸stamp", "BEGIN FUNCTION stamp:", "Prints the version.\n\nFrom the import `shared.module`."),
        (TOP, "${‸mode}", "build(mode := fast)", "A parameter of the rule `build`."),
        (TOP, "${‸count}", "var count := SIZE(OBJECTS);", ""),
        (TOP, "‸lib.check", "BEGIN MODULE lib:", "In `lib/build.module`."),
        (TOP, "‸shared.module", "BEGIN MODULE shared:", "For all projects."),
        (
            "c/build.module",
            "‸CFLAGS",
            "INPUT WORDS CFLAGS := ENV(CFLAGS);",
            "Options for compiling C.\n\nFrom the library `c`.",
        ),
    ];
    for (file, marked, code, prose) in cases {
        let expected = format!("```modbuild\n{code}\n```\n\n{prose}");
        assert_eq!(editor.ask("hover", file, marked)["contents"]["value"], expected.trim_end(), "{marked}");
    }
    assert_eq!(editor.ask("hover", TOP, "‸echo"), Value::Null);
    let plain = json!({"capabilities": {"textDocument": {"hover": {"contentFormat": ["plaintext"]}}}});
    let shown = Editor::with(&project, &project.root, plain).ask("hover", TOP, "‸SIZE");
    assert_eq!(shown["contents"], json!({"kind": "plaintext", "value": "SIZE(list)\n\nThe number of elements."}));
}

#[test]
fn names_are_found_before_and_after_a_half_typed_line() {
    let project = shop();
    let lines = [
        "echo ${",
        "echo ${LEV",
        "if LEVEL",
        "if LEVEL == 1 then",
        "echo 'open",
        "PRINT(\"\"\"",
        "/* open",
        "end",
        "PRINT(",
        "BEGIN",
        "for var",
    ];
    for line in lines {
        let mut editor = Editor::new(&project);
        editor.open(TOP).replace(TOP, "at ${LEVEL}\");", &format!("at ${{LEVEL}}\"); {line}"));
        assert_eq!(editor.places("definition", TOP, "${lib.‸FLAGS}"), ["lib/build.module:3 FLAGS"], "{line}");
        assert_eq!(editor.places("definition", TOP, "lib.‸check"), ["lib/build.module:13 check"], "{line}");
        assert_eq!(editor.places("definition", LIB, "‸announce"), ["build.module:15 announce"], "{line}");
    }
}

#[test]
fn the_arguments_of_a_wrong_call_are_still_names() {
    let project = Project::with_variables("X := 1;", "PRINT(REPLACE(X));\nPRINT(NOPE(X));\nnope(X);");
    assert_eq!(Editor::new(&project).places("references", TOP, "‸X").len(), 4);
}

#[test]
fn hover_and_the_list_of_rules_show_the_same_comment() {
    let cases = [
        ("# [Group]\n# One,\n## two.", "One, two."),
        ("/* Compiles src/*.c\n * and links. */", "Compiles src/*.c and links."),
        ("/* Far above. */\nBEGIN FUNCTION f: end\n# Removes out-*/", "Removes out-*/"),
        ("# [a] or [b]", "[a] or [b]"),
    ];
    for (comment, shown) in cases {
        let project = Project::with_blocks(&format!("{comment}\nBEGIN RULE r: end"));
        let listed = project.run("--list").succeeds().stdout;
        assert!(listed.trim_end().ends_with(&format!(" {shown}")), "{listed}");
        let hover = Editor::new(&project).ask("hover", TOP, "RULE ‸r");
        let prose = hover["contents"]["value"].as_str().unwrap().rsplit("```").next().unwrap();
        assert_eq!(prose.trim().replace('\n', " "), shown);
    }
}

#[test]
fn hover_on_a_pattern_names_all_its_modules() {
    let project =
        Project::with_blocks("BEGIN Submodules:\nlibs/*\nend").module("libs/a", "a", "").module("libs/b", "b", "");
    let hover = Editor::new(&project).ask("hover", TOP, "‸libs");
    assert_eq!(hover["contents"]["value"], "```modbuild\nlibs/*\n```\n\n2 modules: `a`, `b`");
}
