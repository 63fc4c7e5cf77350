//! The built-ins that look at files or change them.

mod common;

use std::fs;
use std::os::unix::fs::{MetadataExt, symlink};

use common::Project;
use filetime::{FileTime, set_file_mtime};

#[test]
fn existence_needs_a_path_and_all_of_them() {
    Project::with_variables(
        "NONE;",
        "PRINT(FILEEXISTS(d/f), DIREXISTS(d), FILEEXISTS(WORDS(d/f build.module)))\n\
         PRINT(FILEEXISTS(d), DIREXISTS(d/f), FILEEXISTS(WORDS(d/f no)), FILEEXISTS(NONE), DIREXISTS(\"\"), FILEEXISTS(d/f/g))",
    )
    .file("d/f", "")
    .run("r")
    .prints(&["true, true, true", "false, false, false, false, false, false"]);
}

#[test]
fn time_stamps_are_nanoseconds() {
    let project =
        Project::with_rule("PRINT(TIMESTAMP(WORDS(a b no))); PRINT(NEWEST(WORDS(a b no)))").file("a", "").file("b", "");
    set_file_mtime(project.path("a"), FileTime::from_unix_time(20, 0)).unwrap();
    set_file_mtime(project.path("b"), FileTime::from_unix_time(3, 0)).unwrap();
    project.run("r").prints(&["20000000000", "3000000000", "0", "20000000000"]);
}

#[test]
fn creating_makes_parents_and_keeps_content() {
    let project =
        Project::with_rule("CREATEDIR(a/b); CREATEDIR(a/b); CREATEFILE(c/d); CREATEFILE(old)").file("old", "kept");
    set_file_mtime(project.path("old"), FileTime::from_unix_time(1, 0)).unwrap();
    project.run("r").succeeds();
    assert!(project.path("a/b").is_dir() && project.read("c/d").is_empty() && project.read("old") == "kept");
    assert!(project.path("old").metadata().unwrap().mtime() > 1);
    Project::with_rule("CREATEDIR(f/d)")
        .file("f", "")
        .run("r")
        .exits(1)
        .says("cannot create the directory `f/d`: Not a directory");
}

#[test]
fn copies_and_moves_keep_permissions_and_pair_up() {
    let project = Project::with_rule(
        "COPYFILE(x/tool, tool); MOVEFILE(y/tool, x/tool); y/tool; COPYFILE(out/${GLOB(*.txt)[*]}, GLOB(*.txt)); cat out/*",
    );
    let project = project.program("tool", "echo ran").file("a.txt", "a\n").file("b.txt", "b\n");
    project.run("r").prints(&["ran", "a", "b"]);
    assert!(!project.has("x/tool"));
}

#[test]
fn a_copy_replaces_the_destination_and_does_not_write_into_it() {
    let project = Project::with_rule("COPYFILE(to, from)").file("to", "old").file("from", "new");
    fs::hard_link(project.path("to"), project.path("same")).unwrap();
    project.run("r").succeeds();
    assert_eq!([project.read("to"), project.read("same")], ["new", "old"]);
}

#[test]
fn copying_and_moving_lose_nothing() {
    for (statement, message) in [
        ("COPYFILE(a, ./a); MOVEFILE(a, d/../a); MOVEFILE(a, link); COPYFILE(link, a)", None),
        ("COPYFILE(c, WORDS(a b))", Some("1 destination and 2 sources cannot pair up")),
        ("MOVEFILE(WORDS(c ./c), WORDS(a b))", Some("is the destination of several sources")),
        ("MOVEFILE(WORDS(b c), WORDS(a b))", Some("`b` would be overwritten before its turn")),
        ("COPYFILE(WORDS(b a), WORDS(a b))", Some("`b` would be overwritten before its turn")),
        ("COPYFILE(a, missing)", Some("cannot copy `missing` to `a`: No such file or directory")),
        ("MOVEFILE(d, a)", Some("the destination is a directory")),
        ("DELETEFILE(d)", Some("it is a directory")),
        ("DELETEDIR(a)", Some("it is a file")),
    ] {
        let project = Project::with_rule(statement).file("a", "A").file("b", "B").file("d/f", "F");
        symlink("a", project.path("link")).unwrap();
        project.run("r").exits(i32::from(message.is_some())).says(message.unwrap_or_default());
        assert_eq!([project.read("a"), project.read("b"), project.read("d/f")], ["A", "B", "F"], "{statement}");
    }
}

#[test]
fn deleting_allows_a_missing_path_and_follows_no_link() {
    let project = Project::with_rule("DELETEDIR(out); DELETEDIR(out); DELETEDIR(link/); DELETEFILE(f); DELETEFILE(f)")
        .file("keep/f", "")
        .file("out/deep/f", "")
        .file("f", "");
    symlink("../keep", project.path("out/link")).unwrap();
    symlink("keep", project.path("link")).unwrap();
    project.run("r").succeeds();
    assert!(project.has("keep/f") && !project.has("out") && !project.has("link") && !project.has("f"));
}

#[test]
fn deletedir_refuses_what_must_not_go() {
    for (path, message) in [
        ("\"\"", "empty path"),
        (".", "it holds the module `top`"),
        ("..", "it holds the module `top`"),
        ("libs", "it holds the module `a`"),
        ("users/me", "the home directory"),
        ("users", "the home directory"),
    ] {
        let project =
            Project::with_blocks(&format!("BEGIN RULE r: DELETEDIR({path}); end\nBEGIN Submodules: libs/a\nend"))
                .module("libs/a", "a", "")
                .file("users/me/file", "");
        project.shell("HOME=$PWD/users/me modbuild r").exits(1).says(message);
        assert!(project.has("libs/a/build.module") && project.has("users/me/file"));
    }
}

#[test]
fn an_unquoted_star_in_a_path_is_an_error() {
    Project::with_rule("DELETEFILE(*.o)").run("r").exits(2).says("write `GLOB(*.o)`");
    let project = Project::with_rule("DELETEFILE(\"*.o\")").file("*.o", "").file("a.o", "");
    project.run("r").succeeds();
    assert!(project.has("a.o") && !project.has("*.o"));
}

#[test]
fn glob_finds_files_in_order() {
    let names = ["b.c", "a.c", ".h.c", "s/c.c", "s/t/d.c", ".git/e.c", "dir.c/f"];
    let project = names
        .iter()
        .fold(Project::with_rule("PRINT(JOIN(GLOB(ARGUMENTS()), \" \"))"), |project, name| project.file(name, ""));
    let glob = |patterns: &str, expected| project.run(&format!("r -- {patterns}")).prints(&[expected]);
    glob("*.c", "a.c b.c");
    glob("**/*.c", "a.c b.c s/c.c s/t/d.c");
    glob(".*", ".h.c");
    glob("s/** ?.c a.c", "a.c b.c s/c.c s/t/d.c");
    glob("s/../[a].c", "s/../a.c");
    glob("./*.c", "./a.c ./b.c");
    glob("././?/./*.c", "././s/./c.c");
    glob("./s/./**/d.c", "./s/./t/d.c");
    glob("nothing/*", "");
    glob(&format!("{}/s/*", project.root.display()), "$ROOT/s/c.c");
}

#[test]
fn writefile_leaves_an_equal_file_alone_and_readfile_reads_it_back() {
    let project = Project::with_rule("WRITEFILE(out/f, ARGUMENTS()); PRINT(SIZE(READFILE(out/f)))");
    project.run_with(&["r", "--", "a", "", " b"]).prints(&["3"]);
    assert_eq!(project.read("out/f"), "a\n\n b\n");
    set_file_mtime(project.path("out/f"), FileTime::from_unix_time(1, 0)).unwrap();
    project.run_with(&["r", "--", "a", "", " b"]).succeeds();
    assert_eq!(project.path("out/f").metadata().unwrap().mtime(), 1);
    project.run("r").prints(&["0"]);
    Project::with_rule("PRINT(READFILE(nope))").run("r").exits(1).says("cannot read `nope`: No such file or directory");
}

#[test]
fn a_relative_path_is_relative_to_the_running_module() {
    let project =
        Project::with_blocks("BEGIN FUNCTION f: COPYFILE(copy, own); PRINT(GLOB(*y)); end\nBEGIN Submodules: a\nend")
            .module("a", "a", "BEGIN RULE r: f(); end")
            .file("a/own", "");
    project.run("r").prints(&["copy"]);
    assert!(project.has("a/copy"));
}

#[test]
fn a_redirected_stream_is_written_to_and_not_replaced() {
    let statements =
        "PRINT(a);\nWRITEFILE(/dev/fd/3, x);\nCOPYFILE(/dev/fd/3, y);\nWRITEFILE(/dev/stdout, b);\nPRINT(c);";
    let project = Project::with_rule(statements).file("y", "y\n");
    project.shell("modbuild r > log 3> third && cat log third").prints(&["a", "b", "c", "x", "y"]);
}

#[test]
fn a_copied_or_written_program_can_be_run_at_once_beside_other_steps() {
    let steps = "for var n in CAPTURE(seq 300):
        BEGIN STEP o/${n}: COPYFILE(o/${n}, tool); o/${n} > /dev/null; end
        BEGIN STEP p/${n}: COPYFILE(p/${n}, tool); WRITEFILE(p/${n}, '#!/bin/sh'); p/${n}; end
        end";
    Project::with_rule(steps).program("tool", "").run("r -q -j16").succeeds();
}

#[test]
fn a_copy_has_neither_setuid_nor_setgid() {
    let project = Project::with_rule("COPYFILE(copy, source)").file("source", "");
    project.shell("chmod 6755 source && modbuild r && stat -c %a copy").prints(&["755"]);
}

#[test]
fn a_move_onto_a_link_to_its_source_happens() {
    for link in ["ln -s source target", "ln source target"] {
        let project = Project::with_rule("MOVEFILE(target, source)").file("source", "text");
        project.shell(&format!("{link} && modbuild r && ! test -L target")).succeeds();
        assert!(!project.has("source") && project.read("target") == "text", "{link}");
    }
    let project = Project::with_rule("MOVEFILE(middle, outer)").file("file", "text");
    project.shell("ln -s file middle && ln -s middle outer && modbuild r").exits(1).says("both are links");
    assert_eq!(project.read("outer"), "text");
}

#[test]
fn braces_in_a_pattern_give_alternatives_and_still_match_themselves() {
    let files = ["web/a.c", "web/a.h", "web/.b.c", "cli/deep/b.c", "doc/c.c", "{x,y}/web/d.c", "e{1,2}", "e1", "f{g}"];
    for (pattern, matches) in [
        ("{web,cli/deep}/*.c", "cli/deep/b.c web/a.c"),
        ("{web,cli}/**/*.{c,h}", "cli/deep/b.c web/a.c web/a.h"),
        ("web/{a.{c,h},.*,missing}", "web/.b.c web/a.c web/a.h"),
        ("{,cli/}{doc,deep}/*", "cli/deep/b.c doc/c.c"),
        ("{x,y}/{web,cli}/*", "{x,y}/web/d.c"),
        ("e{1,2}", "e1 e{1,2}"),
        ("e[{]1,2}", "e{1,2}"),
        ("f{g}", "f{g}"),
    ] {
        let project = Project::with_rule(&format!("PRINT(JOIN(GLOB('{pattern}'), ' '))"));
        files.iter().for_each(|file| project.write(file, ""));
        project.run("r").prints(&[matches]);
        if !pattern.contains("[{]") {
            let script = project.read("build.module").replace(&format!("'{pattern}'"), pattern);
            project.write("build.module", script);
            project.run("--fmt").succeeds();
            assert!(project.read("build.module").contains(pattern));
            project.run("r").prints(&[matches]);
        }
    }
    Project::with_rule("PRINT(FILTER(WORDS(a.c b.h c.s), *.{c,h}), EXCLUDE(WORDS(a b c), '{a,b}'))")
        .run("r")
        .prints(&["a.c b.h, c"]);
    Project::with_rule(&format!("PRINT(GLOB('{}'))", "{a,b}".repeat(40))).run("r").exits(1).says("alternatives");
    let project = Project::with_blocks("BEGIN Submodules:\nlibs/{a,b}\nend");
    let project = ["a", "b", "c"].iter().fold(project, |project, name| {
        project.module(&format!("libs/{name}"), name, "BEGIN RULE r: PRINT(${MODULENAME}); end")
    });
    project.run("r").prints(&["a", "b"]);
}
