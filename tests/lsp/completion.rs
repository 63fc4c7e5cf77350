//! What is offered at each kind of place.

use crate::common::Project;
use crate::editor::{Editor, LIB, TOP, list, slice};
use crate::{LIB_SCRIPT, TOP_SCRIPT, shop};

fn labels(editor: &mut Editor, file: &str, marked: &str) -> Vec<String> {
    editor.set(file, &marked.replace('‸', ""));
    let parameters = editor.at_offset(file, marked.find('‸').unwrap());
    let found = editor.request("textDocument/completion", &parameters);
    list(&found["items"]).iter().map(|item| item["label"].as_str().unwrap().to_owned()).collect()
}

/// Each case is what is typed in the place of `old`, the labels that must come, and those that must not. With neither,
/// none may come.
#[track_caller]
fn check(file: &str, script: &str, old: &str, cases: &[(&str, &str, &str)]) {
    let project = shop();
    let mut editor = Editor::new(&project);
    assert!(script.contains(old));
    for (typed, wanted, unwanted) in cases {
        let offered = labels(&mut editor, file, &script.replacen(old, typed, 1));
        let is_offered = |label: &str| offered.iter().any(|one| one == label);
        let fits = wanted.split_whitespace().all(is_offered) && !unwanted.split_whitespace().any(is_offered);
        assert!(fits && offered.is_empty() == wanted.is_empty(), "{typed}: {offered:?}");
    }
}

#[test]
fn a_hole_offers_what_is_visible_there() {
    check(
        TOP,
        TOP_SCRIPT,
        "echo ${object} ${count} ${mode} ${lib.FLAGS} ${VERSION};",
        &[
            ("echo ${‸", "object count mode LEVEL SECRET VERSION GLOB RAW lib", "what FLAGS PRINT announce var"),
            ("echo ${ob‸", "object OBJECTS", "what"),
            ("echo \"a ${‸}\";", "object", "PRINT"),
            ("echo \"a ${‸", "object", "PRINT"),
            ("echo ${lib.‸", "FLAGS LEVEL PATH", "PRIVATE SECRET object check"),
            ("echo ${lib.FL‸}", "FLAGS", "GLOB"),
            ("echo ${SIZE(‸", "object GLOB", "lib"),
            ("echo ${OBJECTS[‸", "count", "announce"),
        ],
    );
    check(LIB, LIB_SCRIPT, "PRINT(checked);", &[("echo ${‸", "FLAGS PRIVATE LEVEL VERSION", "SECRET mode")]);
}

#[test]
fn text_and_comments_offer_nothing() {
    let places = [
        "echo ob‸",
        "echo $${‸",
        "echo $HO‸",
        "# ${‸",
        "ls; # ob‸",
        "PRINT(\"ob‸\");",
        "/* a\n b‸ */",
        "PRINT(main.‸",
        "var ‸",
        "PRINT(ENV(‸",
    ];
    check(TOP, TOP_SCRIPT, "announce(SECRET);", &places.map(|typed| (typed, "", "")));
}

#[test]
fn a_local_is_offered_from_its_declaration_to_the_end_of_its_block() {
    check(
        TOP,
        TOP_SCRIPT,
        "announce(SECRET);",
        &[
            ("PRINT(‸); var later := 1;", "count mode", "object later"),
            ("var own := ‸", "count", "own"),
            ("if mode then var a := 1; else var b := 1;\n PRINT(‸); end", "b", "a"),
            ("if mode then var a := 1;\n ‸\n else var b := 1; end", "a", "b"),
            ("BEGIN STEP out:\n var a := 1;\n cp ${‸\n", "a count", ""),
            ("for var each in ‸", "count OBJECTS GLOB", "each"),
        ],
    );
}

#[test]
fn a_statement_offers_calls_keywords_and_variables() {
    check(
        TOP,
        TOP_SCRIPT,
        "announce(SECRET);",
        &[
            ("‸", "announce stamp prepare pack count var if for PRINT lib Submodules", "check FILEEXISTS IF"),
            ("if mode then ann‸", "announce", "then"),
            ("ls; @EXEC‸", "EXECUTE", ""),
            ("lib.‸", "build check", "FLAGS prepare"),
            ("Submodules.‸", "build check prepare", "pack"),
            ("if ‸", "count FILEEXISTS then", "announce PRINT"),
            ("count := ‸", "OBJECTS GLOB", "announce var"),
            ("count := a\n                 ‸;", "OBJECTS", "announce"),
            ("announce(a,\n ‸", "OBJECTS", "announce"),
            ("BEGIN ‸", "STEP DEFER", "RULE"),
            ("BEGIN STEP out ‸", "FROM OBJECTS", "announce"),
            ("BEGIN STEP out IS ‸", "CACHED", "LOCAL"),
            ("RUNRULE(‸", "lib app", "GLOB"),
            ("RUNRULE(lib, ‸", "check", "prepare"),
            ("PRINT(MODULEVALUE(lib, ‸", "FLAGS", "PRIVATE"),
        ],
    );
    check(LIB, LIB_SCRIPT, "PRINT(checked);", &[("‸", "announce stamp build top app", "prepare pack")]);
}

#[test]
fn a_header_offers_its_words_and_dependencies() {
    check(
        TOP,
        TOP_SCRIPT,
        "BEGIN RULE prepare:",
        &[
            (
                "BEGIN RULE prepare DEPENDENCY ‸:",
                "build pack lib Submodules LEVEL FILEEXISTS",
                "announce prepare PRINT",
            ),
            ("BEGIN RULE prepare DEPENDENCY ‸", "build", "announce"),
            ("BEGIN RULE prepare DEPENDENCY pack,\n ‸:", "build", "announce"),
            ("BEGIN RULE prepare DEPENDENCY lib.‸", "check", "FLAGS"),
            ("BEGIN RULE prepare ‸", "DEPENDENCY IS", "build"),
            ("BEGIN RULE prepare IS ‸", "LOCAL INHERITED", "CACHED"),
            ("BEGIN RULE prepare(a, ‸", "", ""),
            ("BEGIN ‸", "RULE FUNCTION Imports", "STEP"),
            ("‸\nBEGIN RULE prepare:", "BEGIN", "announce"),
        ],
    );
    check(LIB, LIB_SCRIPT, "BEGIN RULE check:", &[("BEGIN RULE ‸", "prepare pack", "build announce")]);
    let project = Project::new();
    assert_eq!(labels(&mut Editor::new(&project), TOP, "BEGIN ‸"), ["MODULE"]);
}

#[test]
fn the_variables_block_offers_what_stands_above() {
    check(
        LIB,
        LIB_SCRIPT,
        "OBJECTS += lib.o;",
        &[
            ("‸", "INPUT EXPORT DOTENV OBJECTS FLAGS", "PRIVATE SECRET announce"),
            ("MORE := ‸;", "FLAGS LEVEL GLOB", "MORE PRIVATE INPUT"),
            ("EXPORT MORE ‸", "AS", "FLAGS"),
        ],
    );
}

#[test]
fn path_lists_offer_libraries_files_and_directories() {
    check(
        TOP,
        TOP_SCRIPT,
        "shared.module",
        &[("‸", "c shared.module lib", "build.module"), ("./sh‸", "shared.module", "c")],
    );
    check(TOP, TOP_SCRIPT, "app\n", &[("‸\n", "app", "shared.module c")]);
}

#[test]
fn an_offer_replaces_the_whole_word_and_tells_what_it_is() {
    let project = Project::with_variables("# Where it goes.\nout-dir := out;", "cc -o${out-d};");
    let found = Editor::new(&project).ask("completion", TOP, "${out-d‸}");
    let item = &found["items"][0];
    assert_eq!(slice(&project.read(TOP), &item["textEdit"]["range"]), "out-d");
    assert_eq!([&item["textEdit"]["newText"], &item["detail"]], ["out-dir", "out-dir := out;"]);
    assert_eq!(item["documentation"]["value"], "Where it goes.");
}

#[test]
fn an_offer_has_a_range_wherever_editors_differ_on_the_word() {
    let project = shop();
    let mut editor = Editor::new(&project);
    let cases = [
        ("echo ${LE‸}", None),
        ("‸", None),
        ("-ann‸", Some("ann")),
        ("lib.‸", Some("")),
        ("PRINT(LE‸VEL)", Some("LE")),
        ("PRINT(GRÖ‸)", Some("GRÖ")),
    ];
    for (marked, replaced) in cases {
        let text = TOP_SCRIPT.replace("announce(SECRET);", marked);
        let at = editor.set(TOP, &text.replace('‸', "")).at_offset(TOP, text.find('‸').unwrap());
        let item = &editor.request("textDocument/completion", &at)["items"][0];
        assert!(item["label"].is_string(), "{marked}");
        assert_eq!(item.get("textEdit").map(|edit| slice(&editor.texts[TOP], &edit["range"])), replaced, "{marked}");
    }
}

#[test]
fn the_inner_names_of_a_library_are_left_out() {
    let script = TOP_SCRIPT.replace("shared.module", "shared.module\nc").replace("SECRET := hidden", "c_mine := 1");
    let cases = [("‸", "program CFLAGS c_mine", "c_objects c_use"), ("echo ${lib.‸", "CFLAGS", "c_objects")];
    check(TOP, &script, "announce(SECRET);", &cases);
}
