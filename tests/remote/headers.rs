//! The headers of a remote compile.

use crate::common::Project;
use crate::fake::Fake;
use crate::{c_project, finish, is_quiet, modbuild, with_cluster};

#[test]
fn the_pass_is_skipped_only_while_its_list_holds() {
    let (fake, project) = (Fake::start(), c_project());
    let build = |answer: &str| {
        let run = finish(&project, &mut modbuild(&project, &format!("--trace t.json --remote {}", fake.url())));
        is_quiet(run).says("remotely");
        project.shell("out/app").prints(&[answer]);
        let state = fake.state();
        let mut compiles = state.executed.iter().filter(|one| one.inputs.contains(&"project/answer.c".to_owned()));
        (project.read("t.json").contains("answer.o (headers)"), compiles.next_back().unwrap().inputs[1..].join(" "))
    };
    assert_eq!(build("42"), (true, "project/stock/answer.h".into()));
    project.write("answer.c", "#include \"answer.h\"\nint answer(void) { return ANSWER + 1; }\n");
    assert_eq!(build("43"), (false, "project/stock/answer.h".into()));
    project.write("stock/answer.h", "#define ANSWER 1\n");
    assert_eq!(build("2"), (true, "project/stock/answer.h".into()));
    project.write("site/answer.h", "#include \"unused.h\"\n#define ANSWER 7\n");
    assert_eq!(build("8"), (true, "project/site/answer.h project/stock/unused.h".into()));
}

#[test]
fn a_generated_header_is_waited_for() {
    let steps = "BEGIN STEP out/made.h FROM in IS CACHED:\ncp in out/made.h;\nend
        BEGIN STEP out/app FROM main.c DEPFILE out/app.d IS CACHED:\ncc -Iout -MD -MF out/app.d main.c -o out/app;\nend";
    let project = Project::with_rule(steps).file("main.c", "#include \"made.h\"\nint main(void) { return CODE; }\n");
    let fake = Fake::start();
    for code in [3, 4] {
        project.write("in", format!("#define CODE {code}\n"));
        is_quiet(with_cluster(&project, &fake.url())).says("2 remotely");
        project.shell("out/app").exits(code);
    }
}

#[test]
fn headers_are_found_without_watching_too() {
    let (fake, project) = (Fake::start(), c_project());
    for answer in ["42", "7"] {
        project.write("stock/answer.h", format!("#define ANSWER {answer}\n"));
        let run = finish(&project, &mut modbuild(&project, &format!("--explain --no-observe --remote {}", fake.url())));
        is_quiet(run).says("remotely").never_says("runs here");
        project.shell("out/app").prints(&[answer]);
    }
}

#[test]
fn options_may_come_from_a_file() {
    let step = "BEGIN STEP app FROM main.c, options DEPFILE app.d IS CACHED:\ncc @options -MD -MF app.d -o app;\nend";
    let project = Project::with_rule(step).file("options", "-Iinclude\nmain.c\n").file("include/code.h", "3\n");
    project.write("main.c", "int main(void) { return\n#include \"code.h\"\n; }\n");
    is_quiet(with_cluster(&project, &Fake::start().url())).says("1 remotely");
    project.shell("./app").exits(3);
}

#[test]
fn a_missing_header_is_the_local_compilers_error() {
    let (fake, project) = (Fake::start(), c_project().file("answer.c", "#include \"absent.h\"\n"));
    with_cluster(&project, &fake.url()).exits(1).says("absent.h").never_says("warning");
}
