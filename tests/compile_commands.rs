//! `--compile-commands`.

mod common;

use common::Project;
use serde_json::{Value, json};

fn database(project: &Project) -> Value {
    serde_json::from_str(&project.read("compile_commands.json").replace(project.root.to_str().unwrap(), "")).unwrap()
}

fn arguments_for(commands: &str) -> Vec<String> {
    let project = Project::with_variables("EXPORT TOOL := gcc -m64;", &format!("BEGIN STEP:\n{commands}\nend"));
    project.run("--compile-commands r").succeeds();
    let line = |entry: &Value| {
        let words = entry["arguments"].as_array().unwrap().iter().map(|word| word.as_str().unwrap());
        format!("{}: {}", entry["file"].as_str().unwrap(), words.collect::<Vec<_>>().join(" "))
    };
    database(&project).as_array().unwrap().iter().map(line).collect()
}

#[test]
fn compiler_commands_are_written_and_nothing_runs() {
    let rule = "BEGIN RULE build: touch ran; PRINT(hello);
        BEGIN STEP out/a.o FROM \"a b.c\": cc ${DEFINE} -c 'a b.c' -o out/a.o; end
        BEGIN STEP out/app FROM out/a.o: cc out/a.o -o out/app; end end";
    let project = Project::with_blocks("BEGIN Variables: INPUT DEFINE; end\nBEGIN Submodules:\nlib\nend");
    let project = project.module("lib", "lib", rule);
    project.run_with(&["--compile-commands", "build", "DEFINE=-DV=\"it's $x\\\"", "--launcher=ccache"]).prints(&[]);
    let arguments = ["cc", "-DV=\"it's $x\\\"", "-c", "a b.c", "-o", "out/a.o"];
    let entry = json!({ "directory": "/lib", "file": "/lib/a b.c", "arguments": arguments, "output": "/lib/out/a.o" });
    assert_eq!(database(&project), json!([entry]));
    assert!(!project.has("lib/ran") && !project.has("lib/out") && !project.has(".modbuild"));
}

#[test]
fn steps_that_are_up_to_date_count_too() {
    let project = Project::with_rule("BEGIN STEP a.o FROM a.c: cc -c a.c; end").file("a.c", "int a;\n");
    project.run("r").succeeds();
    project.run("--compile-commands r").succeeds().says("with 1 command");
}

#[test]
fn compilers_are_known_by_name_or_by_use() {
    let commands = "arm-none-eabi-g++-13 -c a.cpp\nccache clang -c b.c -MF b.c\nEXECUTE(./wrap, -c c.c -o c.o)
        clang-tidy d.c\ngrep -c x e.c\ncp f.c g.c\nyacc -o h.c h.y\ncc one.c two.c -o app";
    let expected = [
        "/a.cpp: arm-none-eabi-g++-13 -c a.cpp",
        "/b.c: clang -c b.c -MF b.c",
        "/c.c: ./wrap -c c.c -o c.o",
        "/one.c: cc one.c -o app",
        "/two.c: cc two.c -o app",
    ];
    assert_eq!(arguments_for(commands), expected);
}

#[test]
fn a_compiler_is_found_inside_shell_code() {
    let commands = "(cd src && LANG=C cc -c a.c >> log 2>&1 -g) && $TOOL -c b.c | tee log";
    assert_eq!(arguments_for(commands), ["/src/a.c: cc -c a.c -g", "/b.c: gcc -m64 -c b.c"]);
}

#[test]
fn what_only_a_shell_could_expand_is_reported() {
    let project = Project::with_rule("BEGIN STEP: cc $(touch ran) -c a.c; end");
    project.run("--compile-commands r").succeeds().says("`$(touch ran)` is left out").says("build.module:3");
    assert!(!project.has("ran"));
}

#[test]
fn an_empty_database_comes_with_a_warning() {
    let project = Project::with_rule("cc -c a.c");
    project.run("--compile-commands").exits(2).says("needs the rules");
    project.run("--compile-commands r").succeeds().says("no step of these rules runs a compiler");
    assert_eq!(database(&project), json!([]));
}

#[test]
fn a_failure_leaves_the_old_database() {
    let project = Project::with_rule("FAIL(no);").file("compile_commands.json", "old");
    project.run("--compile-commands r").exits(1);
    assert_eq!(project.read("compile_commands.json"), "old");
}

#[test]
#[ignore = "needs clang-tidy"]
fn clang_tidy_finds_the_headers_through_it() {
    let project = Project::example("c-program");
    let tidy = "clang-tidy --checks='-*,bugprone-sizeof-expression' main.c libs/text/text.c";
    project.shell(tidy).exits(1);
    project.run("--compile-commands build").succeeds();
    assert!(!project.has("out/debug/obj") && !project.read("compile_commands.json").contains("probes"));
    project.shell(tidy).succeeds().never_says("compilation database");
}
