//! Real scripts, whole and spoilt. A panic would end the server, so every request goes to many places of them.
//!
//! `TYPING=100` tries that many times as many scripts.

use std::path::Path;

use serde_json::{Value, json};

use crate::common::{Project, REPOSITORY};
use crate::editor::{Editor, LIB, TOP, list, slice};
use crate::rename::rename_at;
use crate::{NONE, shop};

const AT_A_PLACE: [&str; 6] = ["completion", "hover", "definition", "references", "prepareRename", "codeAction"];
const SNIPPETS: [&str; 44] = [
    "${",
    "}",
    "${lib.",
    "$${",
    "\"",
    "'",
    "\"\"\"",
    "`",
    "(",
    ")",
    "[",
    "]",
    ",",
    ";",
    ":",
    ".",
    "\\",
    "\n",
    "\r\n",
    " ",
    "#",
    "/*",
    "*/",
    "😀",
    "é",
    "\u{A0}",
    "“",
    "end",
    "\nend\n",
    "else",
    "if ",
    " then ",
    "for var x in ",
    "var ",
    ":=",
    "BEGIN ",
    "\nBEGIN RULE ",
    "BEGIN STEP ",
    " IS INHERITED",
    " DEPENDENCY ",
    "IF(",
    "MODULEVALUE(",
    "RUNRULE(a, ",
    "FILLTEMPLATE(",
];

fn examples() -> impl Iterator<Item = Project> {
    let directories = std::fs::read_dir(Path::new(REPOSITORY).join("examples")).unwrap();
    let mut names: Vec<String> = directories.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names.into_iter().map(|name| Project::example(&name))
}

pub fn spoil(text: &str, random: &mut fastrand::Rng) -> (String, usize) {
    let (mut text, mut last) = (text.to_owned(), 0);
    for _ in 0..random.usize(1..4) {
        last = text.floor_char_boundary(random.usize(..=text.len()));
        let end = text.floor_char_boundary(last + random.usize(..40));
        match random.u8(..6) {
            0 => text.truncate(last),
            1 => text.replace_range(last..end, ""),
            _ => {
                let snippet = SNIPPETS[random.usize(..SNIPPETS.len())];
                text.insert_str(last, snippet);
                last += snippet.len();
            }
        }
    }
    // The test's own positions know no `\r` alone.
    let text = text.replace("\r\n", "\0").replace('\r', " ").replace('\0', "\r\n");
    (text, last)
}

/// Each range in an answer must lie in its file.
fn check_ranges(editor: &Editor, file: &str, answer: &Value) {
    match answer {
        Value::Array(items) => items.iter().take(10).for_each(|item| check_ranges(editor, file, item)),
        Value::Object(fields) if fields.contains_key("start") => _ = slice(&editor.text(file), answer),
        Value::Object(fields) => {
            let file = fields.get("uri").map_or(file.to_owned(), |uri| editor.file(uri.as_str().unwrap()));
            fields.values().for_each(|field| check_ranges(editor, &file, field));
        }
        _ => {}
    }
}

fn type_in(project: &Project, file: &str, rounds: u64) {
    let scale: u64 = std::env::var("TYPING").map_or(1, |scale| scale.parse().unwrap());
    let (mut editor, original) = (Editor::new(project), project.read(file));
    for seed in 0..rounds * scale {
        let mut random = fastrand::Rng::with_seed(seed);
        let (text, edited_at) = spoil(&original, &mut random);
        // The test runner shows this only for a failure.
        println!("seed {seed} of {}", project.path(file).display());
        editor.set(file, &text).diagnostics();
        let mut offsets: Vec<usize> = (0..3).map(|_| text.floor_char_boundary(random.usize(..=text.len()))).collect();
        offsets.push(edited_at);
        for offset in offsets {
            let parameters = editor.at_offset(file, offset);
            for method in AT_A_PLACE {
                let response = editor.response(&format!("textDocument/{method}"), &parameters);
                assert!(response.get("result").is_some() || response["error"]["code"] == -32803, "{response}");
                check_ranges(&editor, file, &response["result"]);
            }
            _ = rename_at(&mut editor, parameters, "renamed");
        }
        let mut whole = editor.at_offset(file, 0);
        whole["range"]["end"] = json!({"line": u32::MAX, "character": u32::MAX});
        for method in ["documentSymbol", "formatting", "codeAction"] {
            let answer = editor.request(&format!("textDocument/{method}"), &whole);
            check_ranges(&editor, file, &answer);
        }
        editor.request("workspace/symbol", &json!({"query": "b"}));
    }
}

#[test]
fn every_request_is_answered_in_spoilt_scripts() {
    let project = shop();
    for file in [TOP, LIB, "shared.module"] {
        type_in(&project, file, 30);
    }
    examples().for_each(|example| type_in(&example, TOP, 3));
}

#[test]
fn every_request_is_answered_in_a_spoilt_library() {
    type_in(&Project::new().file("c.module", modbuild::project::library("c").unwrap()), "c.module", 2);
}

#[test]
fn a_script_can_be_typed_letter_by_letter() {
    let project = shop();
    let (mut editor, script) = (Editor::new(&project), project.read(LIB));
    for end in 0..=script.len() {
        editor.set(LIB, &script[..end]);
        let offered = editor.request("textDocument/completion", &editor.at_offset(LIB, end));
        assert!(offered["items"].is_array(), "{}", &script[..end]);
    }
    assert_eq!(editor.diagnostics(), NONE);
}

#[test]
fn the_examples_are_clean_and_each_of_their_symbols_is_renamed_or_refused() {
    let mut renamed = 0;
    for project in examples() {
        let mut editor = Editor::new(&project);
        assert_eq!(editor.open(TOP).diagnostics(), NONE);
        assert_eq!(editor.ask("formatting", TOP, ""), json!([]));
        editor.close(TOP);
        let symbols = editor.request("workspace/symbol", &json!({"query": ""}));
        for location in list(&symbols).iter().map(|symbol| &symbol["location"]) {
            let parameters = json!({"textDocument": {"uri": location["uri"]}, "position": location["range"]["start"]});
            let Ok(texts) = rename_at(&mut editor, parameters, "renamed") else { continue };
            let saved: Vec<_> = texts.keys().map(|file| (file, project.read(file))).collect();
            texts.iter().for_each(|(file, text)| project.write(file, text));
            project.run("--check").succeeds().never_says("warning");
            saved.iter().for_each(|(file, text)| project.write(file, text));
            renamed += 1;
        }
    }
    assert!(renamed > 40, "{renamed}");
}
