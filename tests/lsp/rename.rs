//! A rename changes all that must change, or is refused. The scripts run before and after.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::common::Project;
use crate::editor::{Editor, LIB, TOP, slice};
use crate::{SHARED_SCRIPT, shop};

type Renamed = Result<BTreeMap<String, String>, String>;

pub fn rename_at(editor: &mut Editor, mut parameters: Value, new: &str) -> Renamed {
    parameters["newName"] = new.into();
    let response = editor.response("textDocument/rename", &parameters);
    match response["error"]["message"].as_str() {
        Some(why) => Err(why.to_owned()),
        None => Ok(editor.applied(&response["result"])),
    }
}

#[track_caller]
fn rename(project: &Project, file: &str, marked: &str, new: &str) -> Renamed {
    let mut editor = Editor::new(project);
    let parameters = editor.at(file, marked);
    rename_at(&mut editor, parameters, new)
}

/// Saves the result, and gives how often each file now has the new name.
#[track_caller]
fn renames(project: &Project, file: &str, marked: &str, new: &str) -> Vec<String> {
    let texts = rename(project, file, marked, new).unwrap();
    texts.iter().for_each(|(file, text)| project.write(file, text));
    texts.iter().map(|(file, text)| format!("{file} {}", text.matches(new).count())).collect()
}

#[track_caller]
fn refuses(project: &Project, file: &str, marked: &str, new: &str, why: &str) {
    let refusal = rename(project, file, marked, new).unwrap_err();
    assert!(refusal.contains(why), "{refusal}");
}

#[test]
fn any_name_of_a_project_can_be_renamed_and_it_prints_the_same() {
    let project = shop();
    let printed = project.run("build").succeeds().stdout;
    let names = [
        (TOP, "‸LEVEL", 3),
        (TOP, "‸OBJECTS", 5),
        (TOP, "‸SECRET", 2),
        (TOP, "‸announce", 4),
        (TOP, "(‸what", 2),
        (TOP, "(‸mode", 4),
        (TOP, "‸count", 2),
        (TOP, "‸object in", 2),
        (TOP, "‸prepare", 4),
        (TOP, "‸VERSION", 3),
        (TOP, "‸stamp", 3),
        (LIB, "‸FLAGS", 3),
        (LIB, "‸check:", 3),
    ];
    for (number, (file, marked, count)) in names.into_iter().enumerate() {
        let new = format!("néw-{number}_");
        let counts = renames(&project, file, marked, &new);
        assert_eq!(
            counts.iter().map(|one| one.rsplit(' ').next().unwrap().parse::<usize>().unwrap()).sum::<usize>(),
            count,
            "{marked}"
        );
        assert_eq!(project.run("build").succeeds().stdout, printed, "{marked}");
    }
    assert_eq!(
        renames(&project, LIB, "‸build", "make"),
        ["app/build.module 1", "build.module 2", "lib/build.module 1"]
    );
    assert_eq!(project.run("make").succeeds().stdout, printed);
    assert_eq!(
        renames(&project, LIB, "MODULE ‸lib", "core"),
        ["app/build.module 1", "build.module 2", "lib/build.module 2"]
    );
    assert_eq!(project.run("make").succeeds().stdout, printed.replace("lib:", "core:"));
}

#[test]
fn what_takes_the_place_of_an_inherited_name_is_renamed_with_it() {
    let top = "BEGIN Variables: READ := 1; APART := 1; end
        BEGIN FUNCTION hook: PRINT(top); end
        BEGIN FUNCTION inner IS LOCAL: PRINT(READ); hook(); end
        BEGIN FUNCTION outer: inner(); end
        BEGIN RULE r: PRINT(APART); outer(); end
        BEGIN Submodules: lib; end";
    let lib = "BEGIN Variables: READ := 2; APART := ${APART}2; end
        BEGIN FUNCTION hook: PRINT(lib); end
        BEGIN RULE r: PRINT(APART); outer(); end";
    let project = Project::with_blocks(top).module("lib", "lib", lib);
    refuses(&project, TOP, "‸inner", "r", "`r` is already the name of the rule at build.module:6");
    assert_eq!(renames(&project, LIB, "‸READ", "SEEN"), ["build.module 2", "lib/build.module 1"]);
    assert_eq!(renames(&project, LIB, "‸hook", "callback"), ["build.module 2", "lib/build.module 1"]);
    assert_eq!(renames(&project, LIB, "‸APART", "OWN_ONE"), ["lib/build.module 2"]);
    refuses(&project, TOP, "‸SEEN", "OWN_ONE", "already the name of the variable at lib/build.module:2");
    project.run("r").prints(&["1", "1", "top", "12", "2", "lib"]);
}

#[test]
fn an_exported_variable_keeps_its_name_in_the_environment() {
    let project =
        Project::with_variables("EXPORT A := 1; EXPORT B AS C := 2;", "EXPORT var D := 3;\n@echo $A $C $D ${A};");
    for (marked, new) in [("‸A :=", "A1"), ("‸B AS", "B1"), ("var ‸D", "D1")] {
        renames(&project, TOP, marked, new);
    }
    assert!(project.read(TOP).contains("EXPORT A1 AS A := 1; EXPORT B1 AS C := 2;"));
    project.run("r").prints(&["1 2 3 1"]);
}

#[test]
fn an_import_is_renamed_in_every_project_of_the_workspace() {
    let importing = "BEGIN Imports:\n../shared.module\nend\nBEGIN RULE r: stamp(); end";
    let project =
        Project::new().file("shared.module", SHARED_SCRIPT).module("one", "m", importing).module("two", "m", importing);
    let changed = renames(&project, "one/build.module", "‸stamp", "mark");
    assert_eq!(changed, ["one/build.module 1", "shared.module 2", "two/build.module 1"]);
}

#[test]
fn a_bad_or_taken_name_is_refused() {
    let project = shop();
    let cases = [
        (TOP, "‸LEVEL", "two words", "`two words` is no name"),
        (TOP, "‸LEVEL", "", "is no name"),
        (TOP, "‸LEVEL", "1st", "is no name"),
        (TOP, "‸LEVEL", "End", "is a keyword"),
        (TOP, "‸LEVEL", "PRINT", "is a built-in"),
        (TOP, "‸announce", "GLOB", "a built-in"),
        (TOP, "‸LEVEL", "OBJECTS", "the variable at build.module:10:9"),
        (TOP, "‸LEVEL", "FLAGS", "the variable at lib/build.module:3:9"),
        (TOP, "‸LEVEL", "what", "the parameter at"),
        (TOP, "‸count", "object", "the loop variable at"),
        (TOP, "‸LEVEL", "SHELL", "chooses the shell"),
        (TOP, "‸prepare", "default", "runs when none is named"),
        (LIB, "MODULE ‸lib", "app", "the module at"),
        (TOP, "‸LEVEL", "checked", "line 14 of `lib/build.module` would mean something else"),
        (LIB, "‸check:", "pack", "a cascade or inherited code would take it for another `pack`"),
        (TOP, "‸SIZE", "LENGTH", "it is a built-in"),
        (TOP, "‸echo", "say", "there is no name here"),
    ];
    for (file, marked, new, why) in cases {
        refuses(&project, file, marked, new, why);
    }
}

#[test]
fn a_name_of_a_library_stays() {
    let blocks = "BEGIN Imports: c; end\nBEGIN Variables: CFLAGS := -O2; MINE := main.c; end\nBEGIN RULE build: program(app, MINE); end";
    let project = Project::with_blocks(blocks);
    let mut editor = Editor::new(&project);
    for marked in ["‸program", "‸CFLAGS", "‸build"] {
        refuses(&project, TOP, marked, "other", "the library `c` defines");
        let response = editor.response("textDocument/prepareRename", &editor.at(TOP, marked));
        assert_eq!(response["error"]["code"], -32803, "{marked}");
    }
    refuses(&project, TOP, "‸MINE", "LDFLAGS", "already the name of the variable at <c>");
    let prepared = editor.ask("prepareRename", TOP, "MI‸NE");
    assert_eq!((slice(&project.read(TOP), &prepared["range"]), &prepared["placeholder"]), ("MINE", &"MINE".into()));
    assert_eq!(editor.ask("prepareRename", TOP, "‸main.c"), Value::Null);
    assert_eq!(renames(&project, TOP, "‸MINE", "SOURCES"), ["build.module 2"]);
}

#[test]
fn a_name_that_a_value_or_a_template_may_hold_is_refused() {
    let top = "BEGIN Variables: USES := lib; ASKED := FLAGS; TITLE := a; FREE := b; end
        BEGIN RULE r:
            PRINT(MODULEVALUE(USES, ASKED), MODULEVALUE(USES, LIBS), FILLTEMPLATE(page.in));
            RUNRULE(USES, check);
            if RULENAME() == \"r\" then ls; end
        end
        BEGIN Submodules: lib; end";
    let lib = "BEGIN Variables: FLAGS := 1; LIBS := 2; end\nBEGIN RULE check: end";
    let project = Project::with_blocks(top).module("lib", "lib", lib).file("page.in", "@TITLE@ FREE\n");
    refuses(&project, LIB, "‸lib", "core", "the text `lib` at build.module:2:26 may be taken for the name of a module");
    refuses(&project, LIB, "‸FLAGS", "OPTIONS", "may be taken for the name of a variable");
    refuses(&project, TOP, "RULE ‸r", "all", "may be taken for the name of a rule");
    refuses(&project, TOP, "‸TITLE", "HEADING", "`page.in` has the name `TITLE`");
    assert_eq!(renames(&project, TOP, "‸FREE", "LOOSE"), ["build.module 1"]);
    assert_eq!(renames(&project, LIB, "‸LIBS", "ARCHIVES"), ["build.module 1", "lib/build.module 1"]);
    assert_eq!(renames(&project, LIB, "‸check", "test"), ["build.module 1", "lib/build.module 1"]);
    project.run("r").succeeds();
}

#[test]
fn a_broken_script_is_renamed_unless_the_name_is_in_what_cannot_be_read() {
    let project = Project::with_variables("X := 1; Y := 2;", "echo ${X\nfor each in Y:\nend\nnope(X);");
    refuses(&project, TOP, "‸Y", "Z", "it stands at build.module:7:13, which cannot be read");
    assert_eq!(renames(&project, TOP, "‸X", "Z"), ["build.module 3"]);
    let project = Project::with_variables("X := 1; Y := 2;", "PRINT(X,\nY := 3;");
    refuses(&project, TOP, "‸Y", "Z", "it stands at build.module:7:1, which cannot be read");
    assert_eq!(renames(&project, TOP, "‸X", "Z"), ["build.module 2"]);
}

#[test]
fn a_local_rule_stands_alone_unless_it_hands_on_its_arguments() {
    let top = "BEGIN RULE r(mode) IS LOCAL DEPENDENCY Submodules.r: end\nBEGIN RULE own IS LOCAL: end\nBEGIN Submodules: lib; end";
    let project = Project::with_blocks(top).module(
        "lib",
        "lib",
        "BEGIN RULE r(mode := slow): PRINT(mode); end\nBEGIN RULE own: end",
    );
    assert_eq!(renames(&project, TOP, "‸own", "mine"), ["build.module 1"]);
    assert_eq!(renames(&project, TOP, "‸mode", "speed"), ["build.module 1", "lib/build.module 2"]);
    assert_eq!(renames(&project, TOP, "‸r(", "go"), ["build.module 2", "lib/build.module 1"]);
    project.run("go fast").prints(&["fast"]);
}
