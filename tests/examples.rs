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
fn the_c_program_has_a_probe_a_shared_library_and_a_test() {
    let project = Project::example("c-program");
    project.run("test").prints(&["stats: ok"]).never_says("warning");
    assert_eq!(
        project.read("out/debug/config/libs/text/.headers/config.h/include/config.h"),
        "#define HAVE_STRNLEN 1\n"
    );
    assert!(project.has("out/debug/lib/libstats.so.1"));
    project.write("libs/stats/divide.h", project.read("libs/stats/divide.h").replace("(double)sum", "(double)-sum"));
    project.run("test").exits(1).says("the mean of 2 and 3 is not -2.5");
}

#[test]
fn a_second_checkout_of_the_c_program_compiles_nothing() {
    let first = Project::example("c-program");
    first.run("--explain build").succeeds().says("-c main.c");
    let second = Project::example("c-program").sharing_cache_with(&first);
    second.run("run").prints(&GREETING).never_says("-c ").never_says("-o ").says("restored");
    let program = |project: &Project| std::fs::read(project.path("out/debug/bin/wordstats")).unwrap();
    second.run("-B build").succeeds().says("-c main.c");
    assert!(program(&first) == program(&second), "the program depends on where it was built");
}

#[test]
fn the_handwritten_steps_follow_a_header() {
    let project = Project::example("c-steps");
    project.run("run").prints(&["Hello, world"]).never_says("warning");
    project.run("-n build").prints(&[]);
    project.write("greet.h", project.read("greet.h") + "int changed(void);\n");
    project.run("build").succeeds().says("-c main.c").says("-c greet.c");
}

#[test]
fn the_monorepo_tests_its_packages_in_order_and_only_where_an_edit_reaches() {
    let project = Project::example("monorepo");
    project.run("").prints(&["words: ok", "greeting: ok", "banner: ok"]).never_says("warning");
    project.run("").prints(&[]);
    let source = "packages/greeting/src/greeting.sh";
    let original = project.read(source);
    project.write(source, format!("# A remark.\n{original}"));
    project.run("").prints(&["greeting: ok", "banner: ok"]);
    project.write(source, original.replace("Hello", "Bye"));
    project.run("-k").exits(1).printed(&[]);
    project.write(source, original);
    project.run("").succeeds().says("restored").never_says("cat ");
}

#[test]
fn the_c_program_keeps_a_private_header_private() {
    let project = Project::example("c-program");
    project.write("main.c", format!("#include \"libs/stats/divide.h\"\n{}", project.read("main.c")));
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
