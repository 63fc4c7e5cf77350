//! The Submodules and Interface blocks, and how modules are named.

mod common;

use std::os::unix::fs::symlink;

use common::Project;

const WHERE: &str = "BEGIN RULE r: PRINT(PATH); end";

fn listing(lines: &str) -> Project {
    Project::with_blocks(&format!("BEGIN Submodules:\n{lines}\nend"))
}

#[test]
fn a_pattern_matches_the_directories_with_a_script_in_sorted_order() {
    listing("my dir  # a comment\nlibs/*\nnone/*\n./z/")
        .module("libs/b", "b", WHERE)
        .module("libs/a", "a", WHERE)
        .module("libs/.hidden", "hidden", WHERE)
        .file("libs/docs/index", "")
        .module("my dir", "mine", WHERE)
        .module("z", "z", WHERE)
        .run("r")
        .prints(&["$ROOT/my dir", "$ROOT/libs/a", "$ROOT/libs/b", "$ROOT/z"]);
}

#[test]
fn a_submodule_lies_strictly_below_its_parent_once_links_are_resolved() {
    for line in [".", "..", "a/../..", "outside", "/"] {
        let project = listing(line).file("a/file", "");
        symlink("..", project.path("outside")).unwrap();
        project.run("--check").exits(2).says("does not lie below its parent");
    }
}

#[test]
fn a_submodule_appears_once() {
    let project = listing("a\nlink").module("a", "a", "");
    symlink("a", project.path("link")).unwrap();
    project.run("--check").exits(2).says("`a` is in the project twice");
    listing("a\na/b")
        .module("a", "a", "BEGIN Submodules: b\nend")
        .module("a/b", "b", "")
        .run("--check")
        .exits(2)
        .says("twice");
}

#[test]
fn a_missing_submodule_is_an_error_at_its_line() {
    listing("parsr")
        .module("parser", "parser", "")
        .run("--check")
        .exits(2)
        .says("build.module:3:1")
        .says("did you mean `parser`?");
    listing("docs").file("docs/index", "").run("--check").exits(2).says("the submodule `docs` has no `build.module`");
}

#[test]
fn siblings_have_different_names() {
    listing("a\nb").module("a", "same", "").module("b", "same", "").run("--check").exits(2).says("are called `same`");
}

#[test]
fn a_name_means_an_own_submodule_else_a_unique_one_else_needs_a_chain() {
    let parent = "BEGIN RULE own: tests.r(); end\nBEGIN Submodules: t\nend";
    let project = listing("net\nio")
        .module("net", "net", parent)
        .module("io", "io", parent)
        .module("net/t", "tests", WHERE)
        .module("io/t", "tests", WHERE);
    project.run("io.own").prints(&["$ROOT/io/t"]);
    project.run("-C io net.tests.r").prints(&["$ROOT/net/t"]);
    project.run("tests.r").exits(2).says("say which one: `net.tests`, `io.tests`");
}

#[test]
fn an_interface_lists_absolute_paths_that_need_not_exist() {
    Project::with_blocks(
        "BEGIN RULE r: PRINT(MODULEINTERFACE(lib)); PRINT(SIZE(MODULEINTERFACE(top))); end\nBEGIN Submodules: lib\nend",
    )
    .module("lib", "lib", "BEGIN Interface:\nto come.h\ninclude/*.h\nend")
    .file("lib/include/b.h", "")
    .file("lib/include/a.h", "")
    .run("r")
    .prints(&["$ROOT/lib/to come.h", "$ROOT/lib/include/a.h", "$ROOT/lib/include/b.h", "0"]);
    Project::with_rule("PRINT(MODULEINTERFACE(nope))").run("r").exits(2).says("there is no module `nope`");
}
