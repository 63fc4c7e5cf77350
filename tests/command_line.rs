//! The options that belong to no mode, the usage errors, and `--help`, `--man` and `--init`.

mod common;

use std::process::Stdio;

use common::{BINARY, Project, REPOSITORY};

fn greeter() -> Project {
    Project::with_variables("INPUT NAME := world;", "PRINT(NAME);")
}

fn long_options() -> Vec<String> {
    let help = Project::new().run("--help").succeeds().stdout;
    let lines = help.lines().filter(|line| line.trim_start().starts_with('-'));
    // A description follows two spaces, and the rare options stand several on a line.
    let words = lines.filter_map(|line| line.trim_start().split("  ").next()).flat_map(str::split_whitespace);
    let names = words.filter(|word| word.starts_with("--")).filter_map(|word| word.split('[').next());
    names.map(str::to_owned).collect()
}

#[test]
fn help_fits_a_screen_and_shows_examples() {
    let help = Project::new().run("--help").succeeds().stdout;
    assert!(help.lines().count() <= 45 && help.lines().all(|line| line.len() <= 80), "{help}");
    assert!(help.contains("Examples:\n  modbuild "), "{help}");
    assert_eq!(Project::new().run("-h").stdout, help);
}

#[test]
fn the_version_is_the_crates() {
    Project::new().run("--version").prints(&[concat!("modbuild ", env!("CARGO_PKG_VERSION"))]);
}

#[test]
fn cache_info_needs_no_project_and_makes_nothing() {
    let project = Project::new();
    let info = project.shell("MODBUILD_CACHE_DIR=store MODBUILD_CACHE_SIZE=1.5G modbuild --cache-info");
    info.prints(&[
        "place    $ROOT/store",
        "size     0 B",
        "limit    1.5 GiB",
        "results  0",
        "hits     0",
        "misses   0",
    ]);
    assert!(!project.has("store"));
    let bad = project.shell("MODBUILD_CACHE_DIR=store MODBUILD_CACHE_SIZE=lots modbuild --cache-info");
    bad.exits(2).says("MODBUILD_CACHE_SIZE is `lots`, which is not a size");
}

#[test]
fn the_manual_has_each_option_once() {
    let manual = std::fs::read_to_string(format!("{REPOSITORY}/docs/command-line.md")).unwrap();
    let first_cells: Vec<&str> =
        manual.lines().filter_map(|line| line.strip_prefix("| `-")?.split(" | ").next()).collect();
    let options = long_options();
    assert!(options.len() > 20, "{options:?}");
    for option in &options {
        let names_it = |cell: &&&str| format!("-{cell}").split([' ', '`', '[']).any(|word| word == option);
        assert_eq!(first_cells.iter().filter(names_it).count(), 1, "{option}");
    }
    assert_eq!(first_cells.len(), options.len());
}

#[test]
fn the_manual_page_has_every_option() {
    let page = Project::new().run("--man").succeeds().stdout.replace("\\-", "-");
    for part in long_options().iter().map(String::as_str).chain([".TH MODBUILD 1", "EXIT STATUS", "EXAMPLES"]) {
        assert!(page.contains(part), "{part} is missing from\n{page}");
    }
}

#[test]
#[ignore = "needs groff"]
fn groff_sets_the_manual_page_without_complaint() {
    let run = Project::new().shell("modbuild --man | groff -man -ww -Tascii -P-cbou").succeeds();
    assert_eq!(run.stderr, "");
    assert!(run.stdout.contains("-k, --keep-going"), "{}", run.stdout);
}

#[test]
fn two_modes_are_a_usage_error() {
    let modes = [
        "--list",
        "--check",
        "--evaluate",
        "--graph",
        "--compile-commands",
        "--inspect=x",
        "--fmt",
        "--init",
        "--man",
        "--cache-info",
        "--completions=bash",
        "--watch",
        "--dry-run",
        "--trace=t",
    ];
    let allowed = [("--check", "--fmt"), ("--watch", "--dry-run"), ("--watch", "--trace=t")];
    let project = greeter();
    for (position, first) in modes.into_iter().enumerate() {
        for second in modes[position + 1..].iter().filter(|second| !allowed.contains(&(first, second))) {
            project.run_with(&[first, second]).exits(2).printed(&[]).says("cannot be used with");
        }
    }
}

#[test]
fn options_that_would_be_ignored_are_usage_errors() {
    for line in ["--json --graph", "--json -n r", "--format json", "--fmt r", "--init r", "--man r", "--lsit"] {
        greeter().run(line).exits(2).printed(&[]).says("error");
    }
}

#[test]
fn bad_values_are_usage_errors_that_say_what_fits() {
    greeter().run("-j 0 r").exits(2).says("a number from 1 up");
    greeter().run("-j r").exits(2).says("without -j, all cores are used");
    greeter().run("--color sometimes").exits(2).says("always");
    greeter().run("--completions csh").exits(2).says("zsh");
    greeter().run("--graph=png").exits(2).says("mermaid");
    greeter().run("-C nowhere").exits(2).says("cannot start in `nowhere`");
    greeter().run("-f nothing").exits(2).says("cannot read `nothing`");
}

#[test]
fn unknown_words_are_refused_before_anything_runs() {
    greeter().run("r NAM=x").exits(2).printed(&[]).says("did you mean `NAME`?");
    Project::with_blocks("BEGIN RULE build: PRINT(x); end").run("build biuld").exits(2).printed(&[]).says("`build`?");
}

#[test]
fn habits_from_other_tools_get_the_way_to_write_it_here() {
    let project = Project::with_blocks("BEGIN Submodules:\nlib\nend").module("lib", "lib", "BEGIN RULE test: end");
    project.run("help").exits(2).says("write `--help`");
    project.run("lib/").exits(2).says("`lib.RULE`");
    project.run("lib/test").exits(2).says("write `lib.test`");
    project.run("lib::test").exits(2).says("write `lib.test`");
    project.run("out/main.o").exits(2).says("`modbuild RULE --only out/main.o`");
    project.run("test build.module").exits(2).says("go after `--`");
}

#[test]
fn options_may_stand_anywhere_before_the_arguments() {
    let project = Project::with_rule("PRINT(ARGUMENTS());\necho done");
    project.run("r -q -- --list a=b").prints(&["--list", "a=b", "done"]).never_says("echo");
    project.run("-q r -v").succeeds().says("running rule `r`");
}

#[test]
fn the_directory_and_the_file_choose_the_project() {
    let project = Project::new().module("a", "a", "BEGIN RULE r: PRINT(PATH); end");
    project.write("a/other.module", "BEGIN MODULE other: BEGIN RULE r: PRINT(MODULENAME); end end");
    project.run("-C a r").prints(&["$ROOT/a"]);
    project.run("-C a -f other.module r").prints(&["other"]);
}

#[test]
fn colour_can_be_forced_either_way() {
    let project = Project::with_rule("true;");
    project.run("r").succeeds().never_says("\x1b");
    project.run("--color never nothing").exits(2).never_says("\x1b");
    project.run("--color always nothing").exits(2).says("\x1b[");
    project.shell("NO_COLOR=1 modbuild --color=always r").succeeds().says("\x1b[1mtrue");
    assert!(project.run("--color always --list").stdout.contains("\x1b["));
    assert!(!project.run("--color always --json").stdout.contains('\x1b'));
}

#[test]
fn a_closed_pipe_ends_every_mode_quietly() {
    let project = greeter();
    for mode in ["--list", "--json", "--evaluate", "--graph", "--man", "--help", "--completions=zsh", "-nr", "r"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let words = if mode == "-nr" { vec!["-n", "r"] } else { vec![mode] };
        let output = project.command(BINARY).args(words).stdout(Stdio::from(writer)).output().unwrap();
        assert_eq!(project.finished(&output).stderr, "", "{mode}");
    }
}

#[test]
fn a_full_disk_is_an_error() {
    greeter().shell("modbuild --list > /dev/full").exits(1).says("cannot write to standard output");
}

#[test]
fn the_starter_runs_and_is_formatted() {
    let project = Project::named("my tool.v2");
    project.run("--init").prints(&[]).says("wrote build.module");
    assert!(project.read("build.module").contains("BEGIN MODULE my-tool-v2:"));
    assert_eq!(project.run("--fmt --check").succeeds().stderr, "");
    project.run("").prints(&["Hello, world!"]);
    project.run("NAME=$you").prints(&["Hello, $you!"]);
    project.run("clean").succeeds();
    assert!(!project.has("out/greeting.txt"));
}

#[test]
fn the_starter_verifies_whatever_its_directory_is_called() {
    for name in ["2048", "end", "PATH", "...", "été", "-x-", "Submodules"] {
        let project = Project::named(name);
        project.run("--init").succeeds();
        project.run("--check").succeeds();
    }
}

#[test]
fn init_below_a_module_says_how_to_join_it() {
    let project = Project::with_blocks("").file("libs/net/net.c", "");
    project.run("-C libs/net --init").succeeds().says("add `libs/net` to the Submodules block of build.module");
}

#[test]
fn init_never_overwrites() {
    let project = Project::new().file("build.module", "mine");
    project.run("--init").exits(1).says("exists already");
    assert_eq!(project.read("build.module"), "mine");
    project.shell("mkdir a && ln -s elsewhere a/build.module && modbuild -C a --init").exits(1);
    assert!(!project.has("a/elsewhere"));
    project.run("--init -f other.module").succeeds();
    project.run("-f other.module").prints(&["Hello, world!"]);
}
