//! Finds the suggestions in modbuild's source code: the string literals that quote script text in backticks.

use std::collections::BTreeMap;
use std::path::Path;

use regex_lite::Regex;

use crate::common::REPOSITORY;

/// These quote the syntax of data files, or are no messages about a script.
const LEFT_OUT: [&str; 5] = ["loaders", "lsp", "remote", "builtins/table.rs", "builtins/dotenv.rs"];

/// The starts of literals that propose no script text: they mention it, or name a file or a word of the command line.
const MENTIONS: &[&str] = &[
    "only commands inside `BEGIN STEP`",
    "to make it a submodule, add",
    "add `{}=value` to the command line",
    "`{}` is a module: name one",
    "to make one output of a rule",
    "`RUNRULE`",
    "`BEGIN DEFER`",
    "`STOP`",
    "write a number of bytes",
    "a depfile holds lines such as",
    "declare `{}` after FROM",
    "declare `{}` as an output",
    "a worker has only the files",
    "add `{}` to the target's sources",
    "the worker's link",
    "it writes the project's absolute path",
    "it seeks libraries in",
    "it removes `{word}`",
    "a declared output is removed",
    "a C compiler writes one",
    "`PATH` leads to another",
    "`HOME` changed",
    "this `end` is part",
    "this `\\` is part",
    "this `else` is part",
    "`else if` opens a second",
    "by the indentation",
    "remove an `end`",
    "close this module with `end`",
    "there is no `.",
    "`BEGIN` is followed by",
    "the block's name and `:`",
    "in single quotes inside",
    "in `$",
    "`SIZE` counts the elements",
    "a hole cannot stand in the `#!`",
    "`=` made it one",
    "a part's `@file`",
    "in a makefile, start",
    "to use it, start in its directory",
    "create `{}`",
    "name the directory that holds",
    "if the tool runs in another directory",
    ", in the cascade through",
    "only `CAPTURE` and `SUCCEEDS`",
];

/// How many suggestions of each file have no words of their own, as in `Help::write(code)`. A message cannot tell
/// which of them made it, so a new one shows only here. Give it a row, then count it.
const COMPUTED: &[(&str, usize)] = &[
    ("actions/mod.rs", 1),
    ("cli/request/call.rs", 2),
    ("process/failure.rs", 1),
    ("source/help.rs", 1),
    ("syntax/faults/culprits.rs", 1),
    ("syntax/faults/misplaced.rs", 1),
    ("syntax/faults/mod.rs", 1),
    ("verify/calls.rs", 1),
    ("verify/lints/commands.rs", 2),
    ("verify/lints/habits.rs", 5),
    ("verify/lints/lists.rs", 1),
    ("verify/members.rs", 1),
    ("verify/parameters.rs", 1),
];

/// Comments, characters and strings, so that a quote in one of them starts no string.
const TOKEN: &str = r##"(?s)//[^\n]*|'(?:\\.|[^\\'])'|r#"(.*?)"#|r"([^"]*)"|"((?:\\.|[^"\\])*)""##;
/// In a help, even a bare name counts.
const BEFORE_A_HELP: &str = r"(?:\bhelp\(|Help::from\(|\b(?:mend|help) =|\bthen\(\|\|)\s*(?:format!\(\s*)?$";
/// What stands before the statement of a fault, which quotes what is wrong.
const BEFORE_A_FAULT: &str =
    r"(?:\b(?:error|warning|conflict|severity)\(\s*(?:[\w.*]*(?:span|place),\s*)?|\bmessage =\s*)(?:format!\(\s*)?$";
const SIGN_OF_SCRIPT: &str = r#"[A-Z$:=;(){}\]#&|!\\"*]|\b(?:end|if|elif|else|for|var)\b|\.\.\."#;
const PROPOSING: &str = r"\b(?:write|mean|call|declare|add|use) $";
/// Stands for what `format!` fills in.
const BLANK: &str = "\0";

/// `printed` has the message and the suggestion of each case.
pub fn without_a_case(printed: &[(String, &str)]) -> Vec<String> {
    let [sign, proposing] = [SIGN_OF_SCRIPT, PROPOSING].map(|pattern| Regex::new(pattern).unwrap());
    let (mut lacking, mut computed, mut unused) = (Vec::new(), BTreeMap::<String, usize>::new(), MENTIONS.to_vec());
    for Literal { file, text, is_help } in literals() {
        let pieces: Vec<&str> = text.split('`').collect();
        let pairs = pieces[..pieces.len() - 1].chunks_exact(2);
        let quoted = pairs.filter(|pair| is_help || sign.is_match(pair[1]) || proposing.is_match(pair[0]));
        let quoted = quoted.map(|pair| pair[1]).filter(|code| !code.starts_with("--") && !code.starts_with("modbuild"));
        let quoted: Vec<&str> = quoted.collect();
        let shown = text.replace(BLANK, "{}");
        if let Some(mention) = MENTIONS.iter().find(|mention| shown.starts_with(**mention)) {
            unused.retain(|other| other != mention);
            continue;
        }
        if !quoted.is_empty() && ["write `{}`", "`{}` {}"].contains(&shown.as_str()) {
            *computed.entry(file.clone()).or_default() += 1;
        }
        if quoted.is_empty() {
            continue;
        }
        let whole = pattern(&text, "");
        let cases: Vec<&str> = printed.iter().filter(|(said, _)| whole.is_match(said)).map(|case| case.1).collect();
        let has_case = |code: &&str| {
            let code = pattern(&format!("`{code}`"), "^");
            cases.iter().any(|case| code.is_match(&format!("`{case}`")))
        };
        // Beside a suggestion, a lone word or sign is a mention: "put `;` before `end`".
        let is_phrase = |code: &&&str| code.len() > 3 && code.contains([' ', '(', '$']);
        if !quoted.iter().any(has_case) || !quoted.iter().filter(is_phrase).all(has_case) {
            lacking.push(format!("{file}: {shown}"));
        }
    }
    lacking.extend(unused.iter().map(|mention| format!("no longer in the source code: {mention}")));
    if !computed.iter().map(|(file, count)| (file.as_str(), *count)).eq(COMPUTED.iter().copied()) {
        lacking.push(format!("the computed suggestions are now {computed:?}"));
    }
    lacking
}

fn pattern(text: &str, anchor: &str) -> Regex {
    let fixed: Vec<String> = text.split(BLANK).map(regex_lite::escape).collect();
    Regex::new(&format!("{anchor}{}", fixed.join(".*"))).unwrap()
}

struct Literal {
    file: String,
    /// As it is printed, but for what is filled in.
    text: String,
    is_help: bool,
}

fn literals() -> Vec<Literal> {
    let [token, before_a_fault, before_a_help] =
        [TOKEN, BEFORE_A_FAULT, BEFORE_A_HELP].map(|pattern| Regex::new(pattern).unwrap());
    let root = Path::new(REPOSITORY).join("src");
    let mut found = Vec::new();
    for entry in walkdir::WalkDir::new(&root).sort_by_file_name() {
        let entry = entry.unwrap();
        let file = entry.path().strip_prefix(&root).unwrap();
        let is_test = file.iter().any(|part| part == "tests" || part == "tests.rs");
        if file.extension() != Some("rs".as_ref()) || is_test || LEFT_OUT.iter().any(|out| file.starts_with(out)) {
            continue;
        }
        let code = std::fs::read_to_string(entry.path()).unwrap();
        let code = code.split("#[cfg(test)]\nmod tests {").next().unwrap();
        let mut texts = vec![(format!("write `{BLANK}`"), true); code.matches("Help::write(").count()];
        for token in token.captures_iter(code) {
            let Some(literal) = token.iter().skip(1).flatten().next() else { continue };
            let start = token.get(0).unwrap().start();
            let before = code[code.floor_char_boundary(start.saturating_sub(120))..start].trim_end();
            let text = if token.get(3).is_some() { unescaped(literal.as_str()) } else { literal.as_str().into() };
            let text = if before.ends_with("!(") { with_blanks(&text) } else { text };
            if text.contains('`') && !before_a_fault.is_match(before) {
                texts.push((text, before_a_help.is_match(before)));
            }
        }
        found.extend(texts.into_iter().map(|(text, is_help)| Literal {
            file: file.display().to_string(),
            text,
            is_help,
        }));
    }
    found
}

fn unescaped(literal: &str) -> String {
    Regex::new(r#"\\([\\"'])"#).unwrap().replace_all(literal, "$1").into_owned()
}

fn with_blanks(format: &str) -> String {
    let fill = |found: &regex_lite::Captures<'_>| match &found[0] {
        "{{" => "{",
        "}}" => "}",
        _ => BLANK,
    };
    Regex::new(r"\{\{|\}\}|\{[^}]*\}").unwrap().replace_all(format, fill).into_owned()
}
