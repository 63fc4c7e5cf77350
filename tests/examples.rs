//! The projects under `examples/`, run as their comments say.

mod common;

use common::Project;

const GREETING: [&str; 2] = ["Hello From Modbuild", "3 words, 5.7 letters on average"];

#[test]
fn the_c_program_builds_once_and_then_only_what_changed() {
    let project = Project::example("c-program");
    project.run("run").prints(&GREETING).never_says("warning");
    project.run("-n build").prints(&[]);
    project.run("run -- one TWO").prints(&["One Two", "2 words, 3.0 letters on average"]).never_says("-c ");

    project.write("libs/stats/divide.h", project.read("libs/stats/divide.h").replace("(double)sum", "(double)-sum"));
    let plan = project.run("-n build").succeeds().stdout;
    assert!(plan.contains("-Wconversion") && plan.contains("-c stats.c") && !plan.contains("-c main.c"), "{plan}");
    project.run("run").prints(&[GREETING[0], "3 words, -5.7 letters on average"]);

    project.run("clean").succeeds();
    assert!(!project.has("out"));
}

#[test]
fn the_c_program_keeps_a_private_header_private() {
    let project = Project::example("c-program");
    project.write("main.c", format!("#include \"stats/divide.h\"\n{}", project.read("main.c")));
    project.run("build").exits(1).says("divide.h").says("Interface");
}

#[test]
fn the_c_program_builds_in_a_directory_with_shell_characters_in_its_name() {
    let project = Project::example("c-program");
    let directory = "my (1st) [prøject] $HOME; 'a' & \"b\" #c";
    let moved = project.root.with_file_name(directory);
    std::fs::rename(&project.root, &moved).unwrap();
    std::fs::create_dir(&project.root).unwrap();
    project.run_with(&["-C", moved.to_str().unwrap(), "run"]).prints(&GREETING);
    project.run_with(&["-C", moved.to_str().unwrap(), "-n", "build"]).prints(&[]);
}

#[test]
fn the_tasks_take_inputs_and_arguments() {
    let project = Project::example("tasks");
    project.run("").prints(&["home: 1", "work: 2"]).never_says("warning");
    project.run("search -- -i todo").prints(&["notes/work.txt:TODO: send the plan."]);
    project.run("publish").exits(1).says("the input `TARGET` was not given");
    project.run("publish TARGET=site VERSION=2").prints(&["published version 2"]);
    project.shell("tar -tf site/notes-2.tar").prints(&["notes/home.txt", "notes/work.txt"]);
    project.run("clean").succeeds();
    assert!(!project.has("out"));
    project.write("notes/new.txt", "");
    project.run("pack").exits(1).says("notes/new.txt is empty");
}

#[test]
fn the_plain_project_compiles_by_time_stamps() {
    let project = Project::example("plain");
    project.run("run").prints(&["compiling main.c", "compiling greeting.c", "Hello, world"]).never_says("warning");
    project.run("run").prints(&["Hello, world"]);
    project.run("clean").succeeds();
    assert!(!project.has("out"));
}
