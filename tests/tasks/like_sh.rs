//! Random shell lines do as a line of a rule what they do under `sh -c`, or `--check` objects to them.
//!
//! `SHELL_LINES=5000` runs more of them.

use fastrand::Rng;

use crate::common::{Project, Run};

const PLAIN: [&str; 24] = [
    "echo a",
    "echo 'b; c' \"d; $x\" e\\;f",
    "pwd",
    "ls",
    "touch made",
    "rm -f *.tmp",
    "echo $x-$y",
    "echo \"$X\" $((n + 1))",
    "sh -c 'echo $X $x'",
    "echo out > file",
    "echo more >> file",
    "cat < keep.tmp",
    "ls missing 2>&1",
    "echo $(cd sub; pwd) `echo tick`",
    "true",
    "true",
    "false",
    "test -f keep.tmp",
    "[ -d nowhere ]",
    "X=once sh -c 'echo $X'",
    "umask",
    "echo $#",
    "echo done fi esac { }x",
    "! false",
];

const CHANGES: [&str; 22] = [
    "cd sub",
    "cd sub",
    "cd nowhere",
    "x=1",
    "x=$(echo a; echo b)",
    "y=\"p q\"",
    "x=2 y=3",
    "n=4",
    "export X=exported",
    "unset x",
    "exit 0",
    "exit 3",
    "trap 'echo trapped' EXIT",
    "umask 077",
    "set -f",
    "set -- p q",
    ". ./settings",
    "read x < keep.tmp",
    "eval 'x=evaluated'",
    "exec > log",
    "exec echo last",
    ": ${y:=default}",
];

fn simple(rng: &mut Rng) -> String {
    let choices: &[&str] = if rng.u8(..10) < 3 { &CHANGES } else { &PLAIN };
    choices[rng.usize(..choices.len())].to_owned()
}

fn separator(rng: &mut Rng) -> &'static str {
    ["; ", "; ", "; ", ";", " ; ", "; \\\n    "][rng.usize(..6)]
}

fn list(rng: &mut Rng, depth: u8) -> String {
    let parts: Vec<String> = (0..rng.u8(1..3)).map(|_| chain(rng, depth)).collect();
    parts.join(separator(rng))
}

fn command(rng: &mut Rng, depth: u8) -> String {
    if depth == 0 || rng.u8(..10) < 7 {
        return simple(rng);
    }
    let (inner, other, test) = (list(rng, depth - 1), list(rng, depth - 1), simple(rng));
    match rng.u8(..10) {
        0 => format!("{{ {inner}; }}"),
        1 => format!("{{ {inner}; }} > grouped"),
        2 => format!("( {inner} )"),
        3 => format!("if {test}; then {inner}; fi"),
        4 => format!("if {test}; then {inner}; elif true; then {other}; else :; fi"),
        5 => format!("for x in 1 2; do {inner}; done"),
        6 => format!("for f in *.tmp; do \\\n  echo ${{f}}; {inner}; \\\ndone"),
        7 => format!("printf 'l\\nm\\n' | while read y; do {inner}; done"),
        8 => format!("until true; do {inner}; done"),
        _ => format!("case \"$x\" in 1|2) {inner};; *) {other};; esac"),
    }
}

fn chain(rng: &mut Rng, depth: u8) -> String {
    let first = command(rng, depth);
    match rng.u8(..10) {
        0 | 1 => format!("{first} && {}", chain(rng, depth)),
        2 => format!("{first} || {}", chain(rng, depth)),
        3 => format!("{first} | sort -r"),
        _ => first,
    }
}

/// What a run printed, whether it failed, and the files that it left.
#[derive(Debug, PartialEq)]
struct Result {
    printed: String,
    succeeded: bool,
    files: Vec<String>,
}

fn run(line: &str, start: impl FnOnce(&Project) -> Run) -> (Result, String) {
    let project =
        Project::with_rule(line).file("keep.tmp", "kept\n").file("sub/junk.tmp", "").file("settings", "x=sourced\n");
    let ran = start(&project);
    let entries = walkdir::WalkDir::new(&project.root).sort_by_file_name().into_iter().map(|entry| entry.unwrap());
    let files = entries.filter(|entry| entry.file_type().is_file()).map(|entry| {
        let (name, permissions) =
            (entry.path().strip_prefix(&project.root).unwrap(), entry.metadata().unwrap().permissions());
        let content = project.read(name).replace(project.root.to_str().unwrap(), "$ROOT");
        format!("{} {permissions:?} {content:?}", name.display())
    });
    (Result { printed: ran.stdout, succeeded: ran.status == Some(0), files: files.collect() }, ran.stderr)
}

/// Whether the result is that of a shell that stopped at a failure: after one of the commands, or, with `-e` from
/// one of them on, inside it.
fn stopped_at_a_failure(result: &Result, line: &str, commands: &[String]) -> bool {
    (0..commands.len()).any(|position| {
        let cut = commands[..=position].join("; ");
        let strict = [&commands[..position], &["set -e".to_owned()], &commands[position..]].concat().join("; ");
        let gives_it = |code: &str| run(line, |project| project.shell(code)).0 == *result;
        !result.succeeded && gives_it(&cut) || gives_it(&strict)
    })
}

#[test]
fn a_pasted_line_does_what_sh_does_or_is_objected_to() {
    let lines = std::env::var("SHELL_LINES").map_or(200, |number| number.parse().unwrap());
    let mut compared = 0;
    for seed in 0..lines {
        let rng = &mut Rng::with_seed(seed);
        let commands: Vec<String> = (0..rng.u8(1..5)).map(|_| chain(rng, 2)).collect();
        let line = commands.join(separator(rng));
        let (ours, said) = run(&line, |project| project.run("-q r"));
        if !said.is_empty() && !Project::with_rule(&line).run("--check").stderr.is_empty() {
            continue;
        }
        compared += 1;
        let (theirs, _) = run(&line, |project| project.shell(&line));
        let is_alike = ours == theirs || stopped_at_a_failure(&ours, &line, &commands);
        assert!(is_alike, "seed {seed}: {line}\nmodbuild: {ours:#?}\nsh: {theirs:#?}\n{said}");
    }
    assert!(compared * 3 > lines * 2, "only {compared} of {lines} lines were accepted without a warning");
}
