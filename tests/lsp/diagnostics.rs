//! Errors and warnings, as texts and files change.

use serde_json::json;

use crate::common::Project;
use crate::editor::{Editor, LIB, TOP, list};
use crate::{LIB_SCRIPT, NONE, shop};

#[test]
fn an_unsaved_edit_shows_its_faults_in_all_files_until_it_is_mended() {
    let project = shop();
    let mut editor = Editor::new(&project);
    assert_eq!(editor.open(TOP).diagnostics(), NONE);
    assert_eq!(editor.published[&editor.uri(TOP)]["diagnostics"], json!([]));
    assert_eq!(
        editor.replace(TOP, "INPUT LEVEL", "INPUT LEVELS").diagnostics(),
        [
            "build.module:16 LEVEL: there is no variable `LEVEL`",
            "lib/build.module:3 LEVEL: there is no variable `LEVEL`"
        ]
    );
    let published = &editor.published[&editor.uri(TOP)];
    assert_eq!((&published["version"], &published["diagnostics"][0]["severity"]), (&json!(1), &json!(1)));
    assert!(published["diagnostics"][0]["message"].as_str().unwrap().contains("\nhelp: did you mean `LEVELS`?"));
    assert_eq!(editor.replace(TOP, "LEVELS", "LEVEL").diagnostics(), NONE);
}

#[test]
fn a_warning_is_one_and_a_second_place_is_related() {
    let project = shop();
    let mut editor = Editor::new(&project);
    editor.open(LIB).replace(LIB, "PRINT(checked)", "PRINT(FLAG, SECRET)").catch_up();
    let found = list(&editor.published[&editor.uri(LIB)]["diagnostics"]);
    assert_eq!(found.iter().map(|one| &one["severity"]).collect::<Vec<_>>(), [2, 1]);
    let related = &found[1]["relatedInformation"][0]["location"];
    assert_eq!(editor.shown(&related["uri"], &related["range"]), "build.module:11 SECRET");
}

#[test]
fn a_fault_of_syntax_has_no_echoes() {
    let project = shop();
    let mut editor = Editor::new(&project);
    editor.open(TOP).open(LIB).replace(TOP, "stamp();", "echo ${LEV");
    assert_eq!(editor.diagnostics(), ["build.module:31 ${LEV: this hole is never closed"]);
    // The quote takes in the Submodules block, and `lib` must not become a project of its own.
    editor.replace(TOP, "echo ${LEV", "echo 'open");
    assert_eq!(editor.diagnostics(), ["build.module:31 'open: this quote is never closed"]);
    editor.replace(TOP, "echo 'open", "").replace(TOP, "shared.module\n    end", "shared.module\n    ned");
    assert_eq!(editor.diagnostics(), ["build.module:3 BEGIN Imports:: this block is never closed"]);
}

#[test]
fn closing_a_document_brings_back_the_disk_and_the_last_clears_all() {
    let project = shop().file(LIB, LIB_SCRIPT.replace("announce", "anounce"));
    let mut editor = Editor::new(&project);
    assert_eq!(editor.open(TOP).set(LIB, LIB_SCRIPT).diagnostics(), NONE);
    assert_eq!(editor.close(LIB).diagnostics(), ["lib/build.module:9 anounce: there is no function or rule `anounce`"]);
    assert_eq!(editor.close(TOP).diagnostics(), NONE);
}

#[test]
fn changes_on_disk_are_noticed_without_a_word_from_the_editor() {
    let project = Project::with_blocks("BEGIN Submodules:\nlibs/*\nend").module("libs/a", "a", "").file("libs/b/x", "");
    let mut editor = Editor::new(&project);
    assert_eq!(editor.open(TOP).diagnostics(), NONE);
    let wait_for = |file: &str, count: usize| loop {
        let published = &editor.connection.receive()["params"];
        if published["uri"] == editor.uri(file) && list(&published["diagnostics"]).len() == count {
            break;
        }
    };
    project.write("libs/b/build.module", "BEGIN MODULE b:\nBEGIN RULE r: one(); two(); end\nend\n");
    wait_for("libs/b/build.module", 2);
    std::fs::remove_dir_all(project.path("libs/b")).unwrap();
    wait_for("libs/b/build.module", 0);
}

#[test]
fn a_request_never_gets_an_answer_from_before_a_change_on_disk() {
    let project = shop();
    let mut editor = Editor::new(&project);
    editor.open(TOP);
    for lines in 0..5 {
        project.write(LIB, "\n".repeat(lines) + LIB_SCRIPT + &"\n".repeat(5 - lines));
        assert_eq!(editor.places("definition", TOP, "lib.‸FLAGS"), [format!("{LIB}:{} FLAGS", 3 + lines)]);
    }
}

#[test]
fn a_missing_import_is_a_fault_until_it_appears() {
    let project = Project::with_blocks("BEGIN Imports:\nmore.module\nend");
    let mut editor = Editor::new(&project);
    assert!(editor.open(TOP).diagnostics()[0].starts_with("build.module:3 more.module: cannot read the import"));
    project.write("more.module", "BEGIN MODULE more:\nend\n");
    let changes = json!({"changes": [{"uri": editor.uri("more.module"), "type": 1}]});
    editor.connection.notify("workspace/didChangeWatchedFiles", &changes);
    assert_eq!(editor.diagnostics(), NONE);
    assert!(editor.replace(TOP, "more.module", "/dev/null").diagnostics()[0].ends_with("it is not a regular file"));
}
