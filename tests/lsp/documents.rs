//! How texts, positions and URIs are read, and which project a document belongs to.

use serde_json::json;

use crate::common::Project;
use crate::editor::{Editor, LIB, TOP, edited};
use crate::{LIB_SCRIPT, NONE, SHARED_SCRIPT, shop};

#[test]
fn columns_count_utf16_with_any_line_break_and_a_byte_order_mark() {
    let script =
        "BEGIN MODULE m: BEGIN Variables: GRÖSSE := 😀; end\nBEGIN RULE r:\necho 😀é ${GRÖSSE} ${nope};\nend\nend\n";
    for text in [script.to_owned(), script.replace('\n', "\r\n"), format!("\u{FEFF}{script}")] {
        let project = Project::new();
        let mut editor = Editor::new(&project);
        assert_eq!(editor.set(TOP, &text).diagnostics(), ["build.module:3 nope: there is no variable `nope`"]);
        assert_eq!(editor.places("references", TOP, "GRÖSSE‸ :="), ["build.module:1 GRÖSSE", "build.module:3 GRÖSSE"]);
        assert_eq!(editor.replace(TOP, "nope", "GRÖSSE").diagnostics(), NONE);
        let formatted = edited(&editor.text(TOP), &editor.ask("formatting", TOP, ""));
        assert!(formatted.contains("        echo 😀é") && formatted.starts_with(&text[..3]), "{formatted}");
        assert_eq!(formatted.matches("\r\n").count(), if text.contains('\r') { formatted.lines().count() } else { 0 });
    }
}

#[test]
fn the_mark_of_a_file_that_is_not_open_takes_no_column() {
    let project = Project::with_blocks("BEGIN Submodules: lib; end").file(LIB, "\u{FEFF}BEGIN MODULE lib:\r\nend\r\n");
    let found = Editor::new(&project).ask("definition", TOP, "‸lib");
    assert_eq!(found[0]["range"]["start"], json!({"line": 0, "character": 13}));
}

#[test]
fn changes_apply_in_order_and_ranges_end_with_the_text() {
    let project = Project::with_rule("one();");
    let mut editor = Editor::new(&project);
    let change = |line, start, end, text| json!({"range": {"start": {"line": line, "character": start}, "end": {"line": line, "character": end}}, "text": text});
    let changes = json!([change(2, 0, 0, "\r"), change(3, 0, 999, "two();"), change(99, 0, 0, "# the end")]);
    editor.open(TOP).send_changes(TOP, &changes);
    editor.texts.insert(TOP.to_owned(), project.read(TOP).replace("one", "\ntwo"));
    assert_eq!(editor.diagnostics(), ["build.module:4 two: there is no function or rule `two`"]);
}

#[test]
fn uris_are_escaped_and_an_open_document_keeps_its_own_spelling() {
    let project = Project::named("50% of #1 é")
        .module("", "top", "BEGIN RULE r DEPENDENCY lib.r: end\nBEGIN Submodules:\nmy lib\nend")
        .module("my lib", "lib", "BEGIN RULE r: end");
    let mut editor = Editor::new(&project);
    assert_eq!(editor.places("definition", TOP, "lib.‸r"), ["my lib/build.module:2 r"]);
    let spelt = editor.uri("my lib/build.module").replace("file://", "file://localhost").replace("%C3%A9", "%c3%a9");
    editor.set(&spelt, "\nBEGIN MODULE lib:\nBEGIN RULE r: end\nend\n");
    assert_eq!(editor.ask("definition", TOP, "lib.‸r")[0]["uri"], spelt);
}

#[test]
fn files_are_named_through_the_link_that_the_editor_uses() {
    let project = shop();
    let link = project.root.with_file_name("link");
    std::os::unix::fs::symlink(&project.root, &link).unwrap();
    let mut editor = Editor::with(&project, &link, json!({"capabilities": {}}));
    editor.open(LIB).replace(LIB, "RULE check", "RULE checks");
    assert_eq!(editor.places("definition", LIB, "‸announce"), ["build.module:15 announce"]);
    assert_eq!(editor.diagnostics()[0], "app/build.module:4 check: module `lib` has no rule `check`");
}

#[test]
fn a_submodule_opened_alone_has_its_whole_project() {
    let project = shop();
    let mut editor = Editor::with(&project, &project.path("lib"), json!({"capabilities": {}}));
    assert_eq!(editor.open(TOP).diagnostics(), NONE);
    assert!(editor.ask("hover", TOP, "${‸LEVEL}").to_string().contains("From module `top`"));
}

#[test]
fn an_import_opened_alone_finds_its_importer_anywhere_in_the_workspace() {
    let importing = "BEGIN Imports:\n../common/shared.module\nend\nBEGIN RULE r: stamp(); end";
    let project = Project::new().file("common/shared.module", SHARED_SCRIPT).module("one", "one", importing);
    let mut editor = Editor::new(&project);
    assert_eq!(editor.open("common/shared.module").diagnostics(), NONE);
    editor.replace("common/shared.module", "FUNCTION stamp", "FUNCTION stamps");
    assert_eq!(editor.diagnostics()[1], "one/build.module:5 stamp: there is no function or rule `stamp`");
}

#[test]
fn a_script_of_no_project_is_checked_as_an_import_or_a_root() {
    let project = Project::new().module("lib", "lib", "BEGIN RULE r: end");
    let mut editor = Editor::new(&project);
    for file in ["alone.module", "untitled:Untitled-1"] {
        assert_eq!(editor.set(file, SHARED_SCRIPT).diagnostics(), NONE);
        assert_eq!(editor.places("definition", file, "PRINT(‸VERSION"), [format!("{file}:4 VERSION")]);
        editor.replace(file, "stamp();", "somewhere.build(); stump();");
        assert_eq!(editor.diagnostics(), [format!("{file}:13 stump: there is no function or rule `stump`")]);
        editor.close(file);
    }
    editor
        .set("other.module", "BEGIN MODULE m:\nBEGIN RULE r DEPENDENCY lib.r: end\nBEGIN Submodules: lib; end\nend\n");
    assert_eq!(editor.diagnostics(), NONE);
    assert_eq!(editor.places("definition", "other.module", "lib.‸r"), ["lib/build.module:2 r"]);
}

#[test]
fn a_new_module_counts_before_it_or_its_directory_is_on_disk() {
    let project =
        Project::with_blocks("BEGIN Variables: X := 1; end\nBEGIN Submodules:\nnew\nlibs/*\nend").file("libs/a/x", "");
    let mut editor = Editor::new(&project);
    assert!(editor.open(TOP).diagnostics()[0].contains("cannot open the submodule `new`"));
    for (file, name) in [("new/build.module", "new"), ("libs/a/build.module", "a")] {
        editor.set(file, &format!("BEGIN MODULE {name}:\nBEGIN RULE r: echo ${{X}}; end\nend\n"));
        assert_eq!(editor.diagnostics(), NONE);
        assert_eq!(editor.places("definition", file, "${‸X}"), ["build.module:2 X"]);
    }
}

#[test]
fn a_module_joins_the_project_that_comes_to_list_it() {
    let project =
        Project::with_blocks("BEGIN Variables: X := 1; end").module("lib", "lib", "BEGIN RULE r: echo ${X}; end");
    let mut editor = Editor::new(&project);
    assert_eq!(editor.open(LIB).open(TOP).diagnostics(), ["lib/build.module:2 X: there is no variable `X`"]);
    assert_eq!(editor.replace(TOP, "1; end", "1; end\nBEGIN Submodules: lib; end").diagnostics(), NONE);
}

#[test]
fn two_projects_in_one_workspace_stay_apart() {
    let blocks = "BEGIN Variables: X := 1; end\nBEGIN RULE r: echo ${X}; end";
    let project = Project::new().module("one", "m", blocks).module("two", "m", blocks);
    let (mut editor, one, two) = (Editor::new(&project), "one/build.module", "two/build.module");
    assert_eq!(
        editor.open(one).open(two).places("references", one, "‸X"),
        [format!("{one}:2 X"), format!("{one}:3 X")]
    );
    assert_eq!(editor.replace(two, "X :=", "Y :=").diagnostics(), [format!("{two}:3 X: there is no variable `X`")]);
}

#[test]
fn a_text_that_cannot_be_decoded_says_so() {
    let project = shop();
    let mut editor = Editor::new(&project);
    for file in [LIB, TOP] {
        editor.set(file, "BEGIN\0");
        assert!(editor.diagnostics().iter().any(|one| one.starts_with(&format!("{file}:1 \0: line 1 holds a NUL"))));
        editor.set(file, LIB_SCRIPT).close(file);
    }
}

#[test]
fn a_pattern_that_matches_through_links_leads_to_the_real_directories() {
    let project = Project::with_blocks("BEGIN Submodules:\nlibs/*\nlinked/*\nend");
    let project = project.module("libs/a", "a", "").module("real/b", "b", "").module("more/c", "c", "");
    std::os::unix::fs::symlink("../real/b", project.path("libs/b")).unwrap();
    std::os::unix::fs::symlink("more", project.path("linked")).unwrap();
    let mut editor = Editor::new(&project);
    assert_eq!(editor.places("definition", TOP, "‸libs"), ["libs/a/build.module:1 a", "real/b/build.module:1 b"]);
    assert_eq!(editor.places("definition", TOP, "‸linked"), ["more/c/build.module:1 c"]);
}
