//! Included files: tracked through depfiles, and held to interfaces.

mod common;

use common::Project;

const COMPILE: &str =
    "BEGIN STEP main.o FROM main.c DEPFILE main.d:\n${CC} -MMD -MP -MF main.d -I. -c main.c;\nPRINT(compiled);\nend";

fn tracks_odd_header_names(compiler: &str, names: &[&str]) {
    let includes: Vec<String> = names.iter().map(|name| format!("#include \"{name}\"\n")).collect();
    let project = Project::with_variables(&format!("CC := {compiler};"), COMPILE).file("main.c", includes.concat());
    names.iter().for_each(|name| project.write(name, format!("// {name}.\n")));
    project.run("r").prints(&["compiled"]);
    for name in names {
        project.run("r").prints(&[]);
        project.write(name, format!("// {name} edited\n"));
        project.run("r --explain").prints(&["compiled"]).says(&format!("the included file `{name}` changed"));
    }
}

const ODD_NAMES: [&str; 7] = [
    "a b.h",
    "c$d.h",
    "e#f.h",
    "g:h.h",
    "größe.h",
    "deep/er/i%j.h",
    "a-name-long-enough-to-make-the-compiler-continue-its-line.h",
];

#[test]
fn headers_with_any_name_are_tracked() {
    tracks_odd_header_names("cc", &ODD_NAMES);
}

#[test]
#[ignore = "needs gcc and clang"]
fn both_gcc_and_clang_are_understood() {
    tracks_odd_header_names("clang", &ODD_NAMES);
    // clang turns a backslash in a name into a slash, so only gcc can be held to these.
    tracks_odd_header_names("gcc", &[r"back\slash.h", r"back\ space.h", r"back\#sign.h"]);
}

#[test]
fn a_header_that_has_gone_reruns_the_step_and_is_no_error() {
    let project = Project::with_variables("CC := cc;", COMPILE)
        .file("main.c", "#if __has_include(\"a.h\")\n#include \"a.h\"\n#endif\n")
        .file("a.h", "");
    project.run("r").prints(&["compiled"]);
    project.shell("rm a.h && modbuild r").prints(&["compiled"]);
    project.run("r").prints(&[]);
}

#[test]
fn a_depfile_that_is_no_makefile_is_an_error_at_its_line() {
    let project = Project::with_rule("BEGIN STEP a DEPFILE a.d:\ntouch a && printf 'a: b\\nnonsense\\n' > a.d;\nend");
    project.run("r").exits(1).says("a.d:2:").says("build.module:3:");
}

/// The generator finishes only after the reader has had its first try.
fn racing_with_a_generator() -> Project {
    let steps = "BEGIN STEP gen.h FROM model:\n@timeout 30 sh -c 'until [ -e tried ]; do sleep 0.01; done';\ncp model gen.h;\nend\n\
                 BEGIN STEP out DEPFILE out.d:\n@sh reader;\nPRINT(read);\nend";
    let reader = "echo 'out: gen.h' > out.d; cp gen.h out; status=$?; touch tried; exit $status";
    Project::with_rule(steps).file("model", "new").file("reader", reader)
}

#[test]
fn a_step_that_read_a_header_before_it_was_regenerated_runs_again() {
    let project = racing_with_a_generator().file("gen.h", "old");
    project.run("r -j2").prints(&["read"]).says("declare `gen.h` after FROM");
    assert_eq!(project.read("out"), "new");
    project.write("model", "newer");
    project.run("r -j2").prints(&["read"]).never_says("warning");
    assert_eq!(project.read("out"), "newer");
}

#[test]
fn a_step_that_missed_a_generated_header_is_tried_again_and_only_that_counts() {
    let project = racing_with_a_generator();
    project.run("r -j2").prints(&["read"]).never_says("error").never_says("No such file");
    project.run("r -j2").prints(&[]);
}

#[test]
fn keep_going_shows_every_compile_error() {
    let steps = "for var name in WORDS(a b c):\nBEGIN STEP name DEPFILE ${name}.d:\n@sleep 0.05 && echo broken ${name} && false;\nend\nend";
    let run = Project::with_rule(steps).run("r -j3 -k").exits(1);
    let mut lines: Vec<&str> = run.stdout.lines().collect();
    lines.sort_unstable();
    assert_eq!(lines, ["broken a", "broken b", "broken c"]);
}

fn using_a_library(interface: &str, included: &str) -> Project {
    Project::with_blocks(&format!(
        "BEGIN Variables:\nCC := cc;\nend\nBEGIN RULE r:\n{COMPILE}\nend\nBEGIN Submodules:\nlib\nend"
    ))
    .module("lib", "lib", interface)
    .file("lib/api.h", "#include \"detail/one.h\"\n/*\n#include \"private.h\"\n*/\n")
    .file("lib/detail/one.h", "#  include <lib/detail/two.h>\n")
    .file("lib/detail/two.h", "")
    .file("lib/private.h", "")
    .file("main.c", format!("#include \"{included}\"\n"))
}

const API_ONLY: &str = "BEGIN Interface:\napi.h\nend";

#[test]
fn a_private_header_of_another_module_fails_the_step_every_time() {
    let project = using_a_library(API_ONLY, "lib/private.h");
    for _ in 0..2 {
        let message = "module `top` includes `lib/private.h`, which is not in the interface of module `lib`";
        project.run("r").exits(1).says(message).says("lib/build.module:2:1");
    }
}

#[test]
fn what_the_interface_lists_or_includes_is_allowed() {
    using_a_library(API_ONLY, "lib/api.h").run("r").succeeds();
    using_a_library("", "lib/private.h").run("r").succeeds();
    using_a_library("BEGIN Interface:\n*.h\nend", "lib/private.h").run("r").succeeds();
    using_a_library("BEGIN Interface:\ndetail\nend", "lib/detail/two.h").run("r").succeeds();
}

#[test]
fn descendants_and_declared_inputs_are_exempt() {
    let step = |header: &str, from: &str| {
        format!("BEGIN RULE r:\nBEGIN STEP a {from} DEPFILE d:\ntouch a && echo a: {header} > d;\nend\nend")
    };
    Project::with_blocks(&format!("{}\nBEGIN Submodules:\nlib\nend", step("lib/private.h", "FROM lib/private.h")))
        .module("lib", "lib", &format!("{API_ONLY}\nBEGIN Submodules:\ninner\nend"))
        .module("lib/inner", "inner", &step("../private.h", ""))
        .file("lib/private.h", "")
        .run("r")
        .succeeds();
}

#[test]
fn a_narrowed_interface_fails_a_step_that_is_up_to_date() {
    let project = using_a_library("BEGIN Interface:\nprivate.h\nend", "lib/private.h");
    project.run("r").prints(&["compiled"]);
    project.module("lib", "lib", API_ONLY).run("r").exits(1).printed(&[]).says("lib/private.h");
}

#[test]
fn a_header_that_a_later_step_rewrites_during_the_run_reruns_the_step() {
    let wait = |file: &str| format!("timeout 30 sh -c 'until [ -e {file} ]; do sleep 0.01; done'");
    let steps = format!(
        "BEGIN STEP out DEPFILE d:\ncp h out && echo out: h > d && touch copied && {};\nend\n\
         BEGIN STEP h:\n{} && echo new > h;\nend\nBEGIN STEP rewritten FROM h:\ntouch rewritten;\nend",
        wait("rewritten"),
        wait("copied")
    );
    let project = Project::with_rule(&steps).file("h", "old\n");
    project.run("r -j2").succeeds();
    project.run("r -j2").succeeds();
    assert_eq!(project.read("out"), "new\n");
}

#[test]
fn a_header_deleted_during_the_run_that_first_names_it_reruns_the_step() {
    let step = "BEGIN STEP out DEPFILE d:\ncat h > out && rm h || true;\necho out: h > d;\nend";
    let project = Project::with_rule(step).file("h", "old");
    project.shell("modbuild r && modbuild r").succeeds();
    assert_eq!(project.read("out"), "");
}

#[test]
fn an_include_directory_that_is_swapped_during_the_first_run_reruns_the_step() {
    let step = "BEGIN STEP out DEPFILE out.d:\ncp inc/deep/h out && echo 'out: inc/deep/h' > out.d && sh swap;\nend";
    let project = Project::with_rule(step).file("inc/deep/h", "old").file("next/deep/h", "new");
    project.write("swap", "test ! -e next || { mv inc old; mv next inc; }");
    project.shell("sleep 0.1; modbuild r && modbuild r && modbuild r").succeeds().says("nothing to do");
    assert_eq!(project.read("out"), "new");
}

#[test]
fn a_depfile_that_the_compiler_no_longer_writes_is_not_trusted() {
    let step = "BEGIN STEP main.o FROM main.c DEPFILE main.d:\ncc ${FLAGS} -c main.c;\nPRINT(compiled);\nend";
    let project = Project::with_variables("INPUT FLAGS := -MD;", step).file("main.c", "");
    project.run("r").prints(&["compiled"]).never_says("warning");
    for _ in 0..2 {
        project.run("r FLAGS=-O1").prints(&["compiled"]).says("the step did not write its depfile `main.d`");
    }
    project.shell("modbuild r && modbuild r").prints(&["compiled"]).never_says("warning");
}

#[test]
fn a_header_that_is_saved_while_the_others_are_digested_reruns_the_step() {
    let step = "BEGIN STEP out DEPFILE out.d:\ncp h out && echo 'out: large h' > out.d && touch compiled;\nend";
    let project = Project::with_rule(step).file("h", "old");
    let save = "timeout 60 sh -c 'until test -e compiled; do sleep 0.01; done'; sleep 0.03; printf new > h";
    project.shell(&format!("truncate -s 16M large; {{ {save}; }} & modbuild r; wait; modbuild r")).succeeds();
    assert_eq!(project.read("out"), "new");
}
