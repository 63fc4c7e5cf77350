//! The files that no step makes, and the edits that a user makes to them.

use std::fmt::Write;

use fastrand::Rng;

use crate::tree::{Node, Tree};

const SOURCES: &[&str] = &["s0", "s1", "s2", "s3"];

/// Files that any step may read, since the root module's steps come first. Links lead only to what stands earlier here.
pub const FILES: &[&str] =
    &["s0", "s1", "s2", "s3", "sets/a/x", "out/generated", "out/current/x", "out/picked", "hop", "alias", "shelf/x"];
pub const DIRECTORIES: &[&str] = &["tree", "farm", "sets", "out/current", "shelf"];

/// No step declares these: only a depfile tells of them.
const HEADERS: &[&str] = &["h0", "h1", "out/generated", "out/current/x", "out/picked", "alias"];
const SETS: &[&str] = &["sets/a", "sets/b"];

/// So many files lie in `common` that steps share their checks of it, and of the part that each compile reads.
const COMMON_FILES: usize = 105;

/// Prints its flag and files. A line `include NAME` pulls in a header, as a compiler would; `FAIL` fails halfway.
/// The depfile names files as they are seen from where it runs.
const COMPILER: &str = r#"#!/bin/sh
root=${0%/bin/*} out=$1 flag=$2; shift 2
printf %s "$out: $*" > "$out.d"; echo "$flag" > "$out"
printf ' %s' "$root"/common/1* >> "$out.d"; cat "$root"/common/1* >> "$out"
for file; do
    while read -r word name; do
        case $word in
            FAIL) exit 1 ;;
            include) printf ' %s' "$root/$name" >> "$out.d"; cat "$root/$name" >> "$out" || exit ;;
            *) echo "$word" >> "$out" ;;
        esac
    done < "$file" || exit
done
"#;

pub fn pick(random: &mut Rng, choices: &[&'static str]) -> &'static str {
    choices[random.usize(..choices.len())]
}

fn before(name: &str) -> &'static [&'static str] {
    &FILES[..FILES.iter().position(|file| *file == name).unwrap()]
}

/// Few words, so that a file often returns to what it was.
fn word(random: &mut Rng) -> Node {
    Node::File(format!("word{}\n", random.u8(..3)))
}

fn source(random: &mut Rng) -> Node {
    let mut text = format!("first{}\nsecond{}\n", random.u8(..2), random.u8(..3));
    if random.u8(..3) > 0 {
        writeln!(text, "include {}", pick(random, HEADERS)).unwrap();
    }
    Node::File(text)
}

/// A random content for a path, or `None` for its absence.
fn content(name: &str, random: &mut Rng) -> Option<Node> {
    let version = random.u8(..3);
    match name {
        _ if SOURCES.contains(&name) => Some(source(random)),
        "bin/compile" => Some(Node::Program(format!("{COMPILER}echo compiler{version} >> \"$out\"\n"))),
        "bin/filter" => Some(Node::Program(format!("#!/bin/sh\ncat; echo filter{version}\n"))),
        "which-set" => Some(Node::File(format!("../{}\n", pick(random, SETS)))),
        "which-file" => Some(Node::File(format!("../{}\n", pick(random, before("out/picked"))))),
        "hop" | "alias" => Some(Node::Link(pick(random, before(name)).to_owned())),
        "shelf" => Some(Node::Link(pick(random, &["sets/a", "sets/b", "out/current"]).to_owned())),
        "farm/file" => Some(Node::Link(format!("../{}", pick(random, FILES)))),
        "farm/directory" => random.bool().then(|| Node::Link(format!("../{}", pick(random, &["tree", "shelf"])))),
        "tree/empty" | "sets/b/empty" => random.bool().then_some(Node::Directory),
        "tree/deep/either" => random.choice([None, Some(Node::Directory), Some(Node::File(String::new()))]).unwrap(),
        "tree/optional" | "site/h0" | "common/optional" => random.bool().then(|| word(random)),
        _ => Some(word(random)),
    }
}

#[rustfmt::skip]
const EDITABLE: &[&str] = &[
    "s0", "s1", "s2", "s3", "h0", "h1", "site/h0", "generator-input", "bin/compile", "bin/filter",
    "which-set", "which-file", "hop", "alias", "shelf", "farm/file", "farm/directory",
    "sets/a/x", "sets/b/x", "sets/b/empty", "tree/leaf", "tree/optional", "tree/empty", "tree/deep/either",
    "common/12", "common/optional",
];

fn rewrite(sources: &mut Tree, name: &str, random: &mut Rng) {
    match content(name, random) {
        Some(node) => sources.insert(name.to_owned(), node),
        None => sources.remove(name),
    };
}

pub fn random(random: &mut Rng) -> Tree {
    let mut sources = Tree::from(["site", "tree/deep"].map(|name| (name.to_owned(), Node::Directory)));
    sources.extend((0..COMMON_FILES).map(|number| (format!("common/{number}"), Node::File(String::new()))));
    for name in EDITABLE {
        rewrite(&mut sources, name, random);
    }
    sources
}

/// Changes one path, and returns which.
pub fn edit(sources: &mut Tree, random: &mut Rng) -> &'static str {
    let name = pick(random, EDITABLE);
    let old = sources.get(name).cloned();
    while sources.get(name) == old.as_ref() {
        rewrite(sources, name, random);
    }
    name
}

fn broken() -> Node {
    Node::File("fine\nFAIL\n".to_owned())
}

pub fn break_one(sources: &mut Tree, random: &mut Rng) {
    sources.insert(pick(random, SOURCES).to_owned(), broken());
}

/// Returns whether anything was broken.
pub fn mend(sources: &mut Tree, random: &mut Rng) -> bool {
    let names: Vec<&str> = SOURCES.iter().copied().filter(|name| sources[*name] == broken()).collect();
    names.iter().for_each(|name| rewrite(sources, name, random));
    !names.is_empty()
}
