//! Ways in which real builds hide what a step depends on: links, depfiles, programs, order and trees.

mod common;

use common::Project;

/// Long enough that a step which fails to wait is caught at it.
const SLOW: &str = "sleep 0.3";

fn at_rest(project: Project) -> Project {
    project.run("r").succeeds();
    project.run("r --explain").prints(&[]).says("nothing to do");
    project
}

#[test]
fn a_step_waits_for_what_a_link_below_its_input_directory_leads_to() {
    for links in ["ln -s ../gen/a farm/a", "ln -s ../hop farm/a && ln -s gen/a hop"] {
        let steps = format!(
            "BEGIN STEP gen/a FROM in:\n{SLOW} && cp in gen/a;\nend\nBEGIN STEP out FROM farm:\ncp farm/a out;\nend"
        );
        let project = Project::with_rule(&steps).file("in", "one");
        project.shell(&format!("mkdir farm && {links} && modbuild r -j2 && modbuild r")).succeeds();
        project.write("in", "two");
        project.run("r -j2").succeeds();
        assert_eq!(project.read("out"), "two", "{links}");
    }
}

#[test]
fn a_step_waits_for_the_step_that_retargets_the_middle_of_a_chain() {
    let steps = format!(
        "BEGIN STEP middle FROM which:\n{SLOW} && ln -sfn $(cat which) middle;\nend\nBEGIN STEP out FROM first/x:\ncp first/x out;\nend"
    );
    let project = Project::with_rule(&steps).file("which", "a").file("a/x", "a").file("b/x", "b");
    project.shell("ln -s middle first && modbuild r -j2 && modbuild r && echo b > which && modbuild r -j2").succeeds();
    assert_eq!(project.read("out"), "b");
}

#[test]
fn a_link_retargeted_during_the_step_reruns_it() {
    for header in ["FROM current/x", "DEPFILE d"] {
        let step =
            format!("BEGIN STEP out {header}:\ncp current/x out && echo out: current/x > d && sh ./editor;\nend");
        let project = Project::with_rule(&step)
            .file("a/x", "a")
            .file("b/x", "b")
            .file("editor", "ln -sfn b current; echo > editor");
        project.shell("ln -s a current && modbuild r && modbuild r").succeeds();
        assert_eq!(project.read("out"), "b", "{header}");
    }
}

#[test]
fn a_link_counts_even_if_its_new_target_has_the_same_content() {
    let project = Project::with_rule("BEGIN STEP out FROM in:\nreadlink in > out;\nend").file("a", "").file("b", "");
    project
        .shell("ln -s a in && modbuild r && ln -sf b in && modbuild r --explain")
        .succeeds()
        .says("the link `in` changed");
    assert_eq!(project.read("out"), "b\n");
}

#[test]
fn a_newly_included_link_that_an_earlier_step_retargets_is_read_again() {
    let wait = "timeout 30 sh -c 'until [ -e tried ]; do sleep 0.01; done'";
    let steps = format!(
        "BEGIN STEP v.h:\n{wait} && ln -sf new.h v.h;\nend\nBEGIN STEP out DEPFILE d:\ncp v.h out && echo out: v.h > d && touch tried;\nend"
    );
    let project = Project::with_rule(&steps).file("old.h", "old").file("new.h", "new");
    project.shell("ln -s old.h v.h && modbuild r -j2").succeeds();
    assert_eq!(project.read("out"), "new");
}

#[test]
fn names_in_a_depfile_are_found_where_the_compiler_ran() {
    let compile = "cc -E -P -MD -MF a.d -MT a.i a.c -o a.i";
    for command in [format!("cd lib && {compile}"), format!("env -C lib {compile}"), "sh hidden".to_owned()] {
        let project = Project::with_rule(&format!("BEGIN STEP lib/a.i DEPFILE lib/a.d:\n{command};\nend"))
            .file("hidden", format!("cd lib; {compile}"))
            .file("lib/a.c", "#include \"a.h\"\n")
            .file("lib/a.h", "one\n")
            .file("a.h", "a namesake\n");
        let project = at_rest(project);
        project.write("lib/a.h", "two\n");
        project.run("r").succeeds().never_says("warning");
        assert_eq!(project.read("lib/a.i"), "two\n", "{command}");
    }
}

#[test]
#[ignore = "needs make"]
fn names_in_a_depfile_are_found_where_make_ran() {
    let project = Project::with_rule("BEGIN STEP out/a.i DEPFILE out/a.d:\nmake -C lib;\nend")
        .file("lib/Makefile", "all:\n\tcc -E -P -MD -MF ../out/a.d a.c -o ../out/a.i\n")
        .file("lib/a.c", "one\n");
    at_rest(project).shell("echo two > lib/a.c && modbuild r > log && cat out/a.i").prints(&["two"]);
}

#[test]
fn a_name_in_a_depfile_that_leads_nowhere_is_never_current() {
    let project = Project::with_rule("BEGIN STEP out DEPFILE d:\ntouch out && echo x: lost.h > d;\nPRINT(ran);\nend");
    for _ in 0..3 {
        project.run("r").prints(&["ran"]).says("the depfile names `lost.h`, which does not exist");
    }
}

#[test]
fn a_directory_in_a_depfile_stands_for_its_files() {
    let step = "BEGIN STEP out DEPFILE d:\ncat assets/* > out && echo out: assets > d;\nend";
    let project = at_rest(Project::with_rule(step).file("assets/a", "a"));
    project.shell("echo b > assets/b && modbuild r && cat out").prints(&["ab"]);
}

#[test]
fn rustc_reports_its_files_and_variables() {
    let step = "BEGIN STEP app DEPFILE app.d:\nrustc --emit=link,dep-info app.rs;\nend";
    let project = Project::with_rule(step)
        .file("app.rs", "fn main() { println!(\"{:?} {}\", option_env!(\"WORD\"), include_str!(\"a b\")) }")
        .file("a b", "x");
    at_rest(project)
        .shell("WORD=w modbuild r --explain && ./app && printf y > 'a b' && WORD=w modbuild r && ./app")
        .prints(&["Some(\"w\") x", "Some(\"w\") y"])
        .says("the environment variable `WORD` changed");
}

#[test]
fn cargo_reports_the_directories_of_a_build_script() {
    let step =
        "BEGIN STEP target/debug/app DEPFILE target/debug/app.d:\ncargo build -q --offline --target-dir target;\nend";
    let script = "fn main() { println!(\"cargo:rerun-if-changed=assets\");\n\
                  println!(\"cargo:rustc-env=N={}\", std::fs::read_dir(\"assets\").unwrap().count()) }";
    let project = Project::with_rule(step)
        .file("Cargo.toml", "[package]\nname = \"app\"\nedition = \"2021\"\n")
        .file("build.rs", script)
        .file("src/main.rs", "fn main() { println!(env!(\"N\")) }")
        .file("assets/a", "");
    at_rest(project).shell("touch assets/b && modbuild r && target/debug/app").prints(&["2"]);
}

#[test]
#[ignore = "needs protoc and clang"]
fn protoc_and_quoting_clang_are_understood() {
    let steps = "BEGIN STEP a.pb.cc, a.pb.h DEPFILE a.d:\nprotoc --cpp_out=. --dependency_out=a.d a.proto;\nPRINT(protoc);\nend\n\
                 BEGIN STEP b.o DEPFILE b.d:\nclang -MD -MV -c b.c;\nPRINT(clang);\nend";
    let project = Project::with_rule(steps)
        .file("a.proto", "syntax = \"proto3\";\nimport \"sub/c.proto\";\nmessage A { C c = 1; }\n")
        .file("sub/c.proto", "syntax = \"proto3\";\nmessage C {}\n")
        .file("b.c", "#include \"my header.h\"\n")
        .file("my header.h", "");
    let project = at_rest(project);
    project.shell("echo >> sub/c.proto && modbuild r").prints(&["protoc"]);
    project.shell("echo >> 'my header.h' && modbuild r").prints(&["clang"]);
}

#[test]
fn every_program_of_a_command_counts() {
    for command in [
        "true | tools/gen > out",
        "cd tools && ./gen > ../out",
        "env X=1 tools/gen > out",
        "PATH=tools:$PATH gen > out",
        "PATH=\"$(pwd)/tools:$PATH\" gen > out",
        "echo $(tools/gen) > out",
        "EXECUTE(sh, -c, 'tools/gen > out')",
    ] {
        let project = Project::with_rule(&format!("BEGIN STEP out:\n{command};\nend")).program("tools/gen", "echo one");
        at_rest(project).program("tools/gen", "echo two").shell("modbuild r && cat out").prints(&["two"]);
    }
}

#[test]
fn a_program_that_the_same_command_makes_is_no_input() {
    let step = "BEGIN STEP out:\ncp model gen && date +#%N >> gen && ./gen > out;\nend";
    at_rest(Project::with_rule(step).program("model", "echo made"));
}

#[test]
fn variables_count_inside_a_second_shell_and_for_a_known_compiler() {
    let steps = "BEGIN STEP a:\nEXECUTE(sh, -c, 'echo $WORD > a');\nend\nBEGIN STEP b FROM b.c:\ncd . && cc -E -P b.c -o b;\nend";
    let project =
        Project::with_rule(steps).file("b.c", "#include <x.h>\n").file("1/x.h", "one\n").file("2/x.h", "two\n");
    project.shell("WORD=1 CPATH=1 modbuild r && WORD=2 CPATH=2 modbuild r && cat a b").prints(&["2", "two"]);
}

#[test]
fn reading_what_a_later_step_writes_is_pointed_out_on_every_run() {
    for header in ["FROM ../lib/x", "FROM ../lib", "DEPFILE d"] {
        let app = format!(
            "BEGIN RULE build:\nBEGIN STEP app {header}:\ncp ../lib/x app && echo app: ../lib/x > d;\nend\nend"
        );
        let project = Project::with_blocks("BEGIN Submodules:\napp\nlib\nend").module("app", "app", &app).module(
            "lib",
            "lib",
            "BEGIN RULE build:\nBEGIN STEP x:\necho x > x;\nend\nend",
        );
        project.run("lib.build").succeeds();
        for arguments in ["build", "build", "build -n"] {
            project.run(arguments).succeeds().says("`lib/x`, which a later step writes").says("`DEPENDENCY lib.build`");
        }
        let mended = app.replace("build:", "build DEPENDENCY lib.build:");
        project.module("app", "app", &mended).run("build").succeeds().never_says("warning");
    }
}

#[test]
fn a_step_without_inputs_waits_for_the_dependencies_of_its_rule() {
    let rules = format!(
        "BEGIN RULE lib:\nBEGIN STEP lib.out:\n{SLOW} && echo lib > lib.out;\nend\nend\nBEGIN RULE between DEPENDENCY lib:\nend\n\
         BEGIN RULE app DEPENDENCY between:\nBEGIN STEP app.out:\ncp lib.out app.out;\nend\nend\nBEGIN RULE all DEPENDENCY lib, app:\nend"
    );
    for goal in ["app", "all"] {
        Project::with_blocks(&rules).shell(&format!("modbuild -j2 {goal} && cat app.out")).prints(&["lib"]);
    }
}

#[test]
fn empty_directories_count() {
    let steps = "BEGIN STEP root:\nmkdir -p root/tmp root/filled;\nPRINT(root);\nend\nBEGIN STEP root/filled/x:\ntouch root/filled/x;\nend\n\
                 BEGIN STEP list FROM src:\nls src > list;\nPRINT(list);\nend";
    let project = at_rest(Project::with_rule(steps).file("src/a", ""));
    project.shell("rmdir root/tmp && modbuild r").prints(&["root"]);
    project.shell("mkdir src/empty && modbuild r").prints(&["list"]);
    project.shell("rmdir src/empty && modbuild r").prints(&["list"]);
}

#[test]
fn an_output_may_turn_from_a_file_into_a_directory_and_back() {
    for command in ["echo x > ${PAGE}", "cp in ${PAGE}", "COPYFILE(PAGE, in)", "sh write ${PAGE}"] {
        let project = Project::with_variables("INPUT PAGE;", &format!("BEGIN STEP PAGE:\n{command};\nend"))
            .file("in", "x\n")
            .file("write", "echo x > $1");
        for page in ["out/a", "out/a/b/index", "out/a"] {
            project.run(&format!("r PAGE={page}")).succeeds();
            assert_eq!(project.read(page), "x\n", "{command}");
        }
    }
    let project = Project::with_variables("INPUT MAKE;", "BEGIN STEP out:\n${RAW(MAKE)};\nend");
    for make in ["touch out", "mkdir out && touch out/x", "echo > out"] {
        project.run_with(&["r", &format!("MAKE={make}")]).succeeds();
    }
}

#[test]
fn the_same_command_may_make_another_kind_of_output() {
    for command in ["cp -RT in out", "sh copy"] {
        let project = Project::with_rule(&format!("BEGIN STEP out FROM in:\n{command};\nend"))
            .file("copy", "if [ -d in ]; then mkdir -p out && cp in/x out; else cat in > out; fi")
            .file("in", "one\n");
        project.shell("modbuild r && rm in && mkdir in && echo two > in/x && modbuild r && cat out/x").prints(&["two"]);
        project.shell("rm -r in && echo three > in && modbuild r && cat out").prints(&["three"]);
    }
}

#[test]
fn what_no_step_made_is_not_removed_for_an_output() {
    let project = Project::with_variables("INPUT PAGE;", "BEGIN STEP PAGE:\necho x > ${PAGE};\nend");
    project.shell("modbuild r PAGE=a && echo edited > a && modbuild r PAGE=a/index").exits(1);
    project.shell("modbuild r PAGE=b/index && echo mine > b/notes && ! modbuild r PAGE=b").succeeds();
    project.shell("cat a b/index b/notes").prints(&["edited", "x", "mine"]);
}

#[test]
fn a_file_that_cannot_be_looked_at_is_not_missing() {
    let long = "x".repeat(300);
    for (input, cause) in [("loop/a", "Too many levels"), (&long, "too long")] {
        let project = Project::with_rule(&format!("BEGIN STEP out FROM {input}:\ntouch out;\nend"));
        project.shell("ln -s loop loop && modbuild r").exits(1).says("cannot look at").says(cause);
    }
}

#[test]
fn a_formatter_comes_to_rest() {
    for input in ["src/a", "src"] {
        let step = format!("BEGIN STEP FROM {input}:\nsed -i s/teh/the/ src/a;\nPRINT(ran);\nend");
        let project = Project::with_rule(&step).file("src/a", "teh\n");
        project.run("r").prints(&["ran"]);
        let project = at_rest(project);
        project.shell("echo teh > src/a && modbuild r && cat src/a").prints(&["ran", "the"]);
    }
}

#[test]
fn a_step_that_is_reached_three_times_counts_once() {
    let project = Project::with_rule("for var n in WORDS(1 2 3):\nBEGIN STEP a:\n@touch a;\nPRINT(ran);\nend\nend");
    project.run("r -n").prints(&["touch a", "PRINT(ran)"]);
    project.run("r").prints(&["ran"]).says("[1/1]");
    project.run("r").prints(&[]).says("nothing to do: 1 step up");
    project.run("r -B").prints(&["ran"]);
}

#[test]
fn a_step_may_remove_the_state() {
    let steps = "BEGIN STEP a:\ntouch a;\nend\nBEGIN STEP b FROM a:\nrm -r .modbuild && touch b;\nend\nBEGIN STEP c FROM b:\ntouch c;\nPRINT(c);\nend";
    let project = Project::with_rule(steps);
    project.run("r").prints(&["c"]).never_says("warning");
    project.run("r").prints(&[]).never_says("warning");
    assert!(project.has(".modbuild/.gitignore"));
}
