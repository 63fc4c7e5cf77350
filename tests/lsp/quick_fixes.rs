//! A mend, applied, leaves a script without faults.

use serde_json::json;

use crate::editor::{Editor, TOP, list};
use crate::{NONE, TOP_SCRIPT, shop};

/// Each case is a slip in the place of `old`, and what the first fix makes of it.
#[track_caller]
fn check(old: &str, cases: &[(&str, &str)]) {
    let project = shop();
    let mut editor = Editor::new(&project);
    for (slip, mended) in cases {
        editor.set(TOP, &TOP_SCRIPT.replacen(old, slip, 1)).catch_up();
        let published = editor.published[&editor.uri(TOP)]["diagnostics"].clone();
        let parameters = json!({"textDocument": {"uri": editor.uri(TOP)}, "range": published[0]["range"], "context": {"diagnostics": published}});
        let actions = editor.request("textDocument/codeAction", &parameters);
        assert_eq!(actions[0]["diagnostics"][0], published[0], "{slip}");
        let text = editor.applied(&actions[0]["edit"]).remove(TOP).unwrap();
        assert_eq!(text, TOP_SCRIPT.replacen(old, mended, 1), "{slip}");
        assert_eq!(editor.set(TOP, &text).diagnostics(), NONE, "{slip}");
    }
}

#[test]
fn misspelt_names_are_corrected() {
    check(
        "stamp();",
        &[
            ("stmap();", "stamp();"),
            ("echo 😀 ${LEVL};", "echo 😀 ${LEVEL};"),
            ("PRINT(OBJECT);", "PRINT(OBJECTS);"),
            ("PRINT(GLOBB(*.c));", "PRINT(GLOB(*.c));"),
            ("lib.chekc();", "lib.check();"),
            ("lbi.check();", "lib.check();"),
            ("echo ${lib.FLAG};", "echo ${lib.FLAGS};"),
            ("LEVL := 3;", "LEVEL := 3;"),
            ("check();", "Submodules.check();"),
        ],
    );
    check("prepare, ", &[("prepar, ", "prepare, "), ("prepare pack, ", "prepare, pack, ")]);
    check("lib\n", &[("lbi\n", "lib\n")]);
    check("BEGIN RULE prepare:", &[("BEGIN RUEL prepare:", "BEGIN RULE prepare:")]);
}

#[test]
fn habits_from_other_tools_are_translated() {
    check(
        "stamp();",
        &[
            ("echo $(LEVEL) x;", "echo ${LEVEL} x;"),
            ("echo $LEVEL x;", "echo ${LEVEL} x;"),
            ("echo {{LEVEL}};", "echo ${LEVEL};"),
            ("PRINT($LEVEL x);", "PRINT(${LEVEL} x);"),
            ("PRINT(~/x);", "PRINT(${ENV(HOME)}/x);"),
            ("ls LEVEL/x;", "ls ${LEVEL}/x;"),
            ("PRINT(lib.FLAGS);", "PRINT(${lib.FLAGS});"),
            ("PRINT(glob(OBJECTS));", "PRINT(GLOB(OBJECTS));"),
            ("DELETEFILE(*.o);", "DELETEFILE(GLOB(*.o));"),
            ("for var x in a b: ls; end", "for var x in WORDS(a b): ls; end"),
            ("for var x in $(OBJECTS): ls; end", "for var x in OBJECTS: ls; end"),
            ("if LEVEL = 1 then ls; end", "if LEVEL == 1 then ls; end"),
            ("if LEVEL <> 1 then ls; end", "if LEVEL != 1 then ls; end"),
            ("if LEVEL and SECRET then ls; end", "if LEVEL && SECRET then ls; end"),
            ("fresh := 1;", "var fresh := 1;"),
            ("stamp;", "stamp();"),
            ("// later", "# later"),
            ("ls\u{A0}-l", "ls -l"),
        ],
    );
}

#[test]
fn what_is_left_open_is_closed() {
    check(
        "stamp();",
        &[
            ("echo ${LEVEL x", "echo ${LEVEL} x"),
            ("PRINT(LEVEL;", "PRINT(LEVEL);"),
            ("if LEVEL\n        end", "if LEVEL then\n        end"),
            ("if LEVEL then ls end", "if LEVEL then ls; end"),
            ("if LEVEL then\n            ls;", "if LEVEL then\n            ls;\n        end"),
            ("LEVEL := a\n            b", "LEVEL := a\n            b;"),
        ],
    );
    check("RULE prepare:", &[("RULE prepare", "RULE prepare:"), ("RULE prepare PUBLIC:", "RULE prepare IS PUBLIC:")]);
    check("at ${LEVEL}\");\n    end", &[("at ${LEVEL}\");", "at ${LEVEL}\");\n    end")]);
}

#[test]
fn only_the_lines_and_the_kind_that_are_asked_for_count() {
    let project = shop();
    let mut editor = Editor::new(&project);
    editor.open(TOP).replace(TOP, "stamp();", "PRINT(OBJECT);");
    let actions = editor.ask("codeAction", TOP, "‸PRINT(OBJECT)");
    let titles: Vec<_> = list(&actions).iter().map(|action| &action["title"]).collect();
    assert_eq!(titles, ["Replace `OBJECT` with `OBJECTS`", "Replace `OBJECT` with `\"OBJECT\"`"]);
    assert_eq!(editor.ask("codeAction", TOP, "‸announce(SECRET)"), json!([]));
    let mut parameters = editor.at(TOP, "‸OBJECT)");
    parameters["context"]["only"] = json!(["source.organizeImports"]);
    assert_eq!(editor.request("textDocument/codeAction", &parameters), json!([]));
}
