//! A server that has followed the edits must say what a new one says, though it verifies less.

use serde_json::Value;

use crate::common::Project;
use crate::editor::{Editor, LIB, TOP};
use crate::typing::spoil;
use crate::{NONE, shop};

const SHARED: &str = "shared.module";
const APP: &str = "app/build.module";

/// The messages with all their places, and the references to some names.
fn answers(editor: &mut Editor) -> Vec<Value> {
    let mut answers = vec![editor.ask("references", APP, "‸announce"), editor.ask("references", APP, "lib.‸check")];
    let messages = editor.published.values().map(|file| file["diagnostics"].clone());
    answers.extend(messages.filter(|list| list[0].is_object()));
    answers
}

#[track_caller]
fn compare_with_a_new_server(project: &Project, editor: &mut Editor) {
    let mut new = Editor::new(project);
    editor.texts.iter().for_each(|(file, text)| _ = new.set(file, text));
    assert_eq!(answers(editor), answers(&mut new), "{:?}", editor.texts);
}

#[test]
fn a_changed_declaration_reaches_the_scripts_that_were_not_edited() {
    let project = shop();
    project.write(
        APP,
        project.read(APP).replace("announce(linking);", "announce(linking); OBJECTS += a.o; lib.build(a);"),
    );
    let mut editor = Editor::new(&project);
    let cases = [
        (TOP, "INPUT LEVEL", "INPUT OTHER", LIB),
        (TOP, "INPUT LEVEL", "LOCAL LEVEL", LIB),
        (TOP, "OBJECTS := top.o", "OBJECTS = top.o", APP),
        (TOP, "announce(what)", "announce(what, more)", APP),
        (TOP, "announce(what):", "announce(what) IS LOCAL:", APP),
        (LIB, "build(mode := slow)", "build", APP),
        (LIB, "RULE check:", "FUNCTION check:", APP),
        (LIB, "MODULE lib", "MODULE other", APP),
        (TOP, "        lib\n", "", APP),
        (SHARED, "FUNCTION stamp:", "FUNCTION stamp(when):", TOP),
    ];
    for (file, old, new, reached) in cases {
        assert_eq!(editor.open(file).diagnostics(), NONE);
        let text = editor.text(file);
        let shown = editor.replace(file, old, new).diagnostics();
        assert!(shown.iter().any(|one| one.starts_with(reached)), "{new}: {shown:?}");
        compare_with_a_new_server(&project, &mut editor);
        // A message in another script may point at a declaration that moves.
        compare_with_a_new_server(&project, editor.replace(file, "BEGIN MODULE", "\nBEGIN MODULE"));
        assert_eq!(editor.set(file, &text).diagnostics(), NONE);
    }
}

#[test]
fn a_cycle_is_found_through_a_script_that_was_not_edited() {
    let project = shop();
    let mut editor = Editor::new(&project);
    assert_eq!(editor.open(LIB).diagnostics(), NONE);
    let shown = editor.replace(LIB, "RULE check:", "RULE check DEPENDENCY app.build:").diagnostics();
    assert!(shown.len() == 1 && shown[0].contains("in a cycle"), "{shown:?}");
}

#[test]
fn spoilt_scripts_leave_nothing_behind() {
    let project = shop();
    let (mut editor, mut random) = (Editor::new(&project), fastrand::Rng::with_seed(1));
    for _ in 0..90 {
        let file = [TOP, LIB, SHARED][random.usize(..3)];
        let original = project.read(file);
        let text = if random.bool() { spoil(&original, &mut random).0 } else { original };
        compare_with_a_new_server(&project, editor.set(file, &text));
    }
}
