//! C++ and Fortran modules in plain steps: only the depfile tells that a step writes a compiled interface, and who reads it.

mod common;

use common::Project;

#[test]
#[ignore = "needs g++"]
fn an_importer_follows_a_cpp_module() {
    let steps = "for var name in WORDS(shapes main):\nBEGIN STEP ${name}.o DEPFILE ${name}.d:\n\
                 g++ -std=c++20 -fmodules-ts -MD -c ${name}.cc;\nend\nend\nBEGIN STEP app FROM shapes.o, main.o:\ng++ shapes.o main.o -o app;\nend";
    let project = Project::with_rule(steps)
        .file("shapes.cc", "export module shapes;\nexport enum Count { corners = 4 };\n")
        .file("main.cc", "import shapes;\nint main() { return corners; }\n");
    project.run("r").succeeds();
    project.run("r --explain").says("nothing to do");
    project.shell("sed -i s/4/5/ shapes.cc && modbuild r -j2 && ./app").exits(5);
    project.shell("rm -r gcm.cache && modbuild r -j2 && ./app").exits(5);
    project.shell("rm -r .modbuild && sed -i s/5/6/ shapes.cc && modbuild r -j2 && ./app").exits(6);
}

#[test]
#[ignore = "needs gfortran"]
fn a_user_follows_a_fortran_module() {
    let steps = "for var name in WORDS(shapes main):\nBEGIN STEP out/${name}.o FROM ${name}.f90 DEPFILE out/${name}.d:\n\
                 gfortran -cpp -MD -Jout -c ${name}.f90 -o out/${name}.o;\nend\nend\n\
                 BEGIN STEP app FROM out/shapes.o, out/main.o:\ngfortran out/shapes.o out/main.o -o app;\nend";
    let project = Project::with_rule(steps)
        .file("shapes.f90", "module shapes\ninteger, parameter :: corners = 4\nend module\n")
        .file("main.f90", "program main\nuse shapes\ncall exit(corners)\nend\n");
    project.run("r").succeeds();
    project.run("r --explain").says("nothing to do");
    project.shell("sed -i s/4/5/ shapes.f90 && modbuild r -j2 && ./app").exits(5);
    project.shell("rm -r .modbuild && sed -i s/5/6/ shapes.f90 && modbuild r -j2 && ./app").exits(6);
    project.run("r --explain").says("nothing to do");
}

const EXPORT: &str = "cp shapes.cc gcm.cache/shapes.gcm";
const IMPORT: &str = "cp gcm.cache/shapes.gcm main.o";

/// Two stand-ins for g++, which let a test choose who is first. An old interface is there, but no state.
fn compilers(exporter: &str, importer: &str) -> Project {
    let steps = "BEGIN STEP shapes.o DEPFILE shapes.d:\n./export -fmodules-ts;\nend\n\
                 BEGIN STEP main.o DEPFILE main.d:\n./import -fmodules-ts;\nend";
    let wait = "wait_for() { for try in $(seq 6000); do test -e $1 && return; sleep 0.01; done; exit 1; }";
    let writes = "printf 'shapes.o: shapes.cc\\nshapes.c++m: gcm.cache/shapes.gcm\\n' > shapes.d; : > shapes.o";
    let reads = "echo 'main.o: shapes.c++m' > main.d";
    Project::with_rule(steps)
        .file("shapes.cc", "new")
        .file("gcm.cache/shapes.gcm", "old")
        .program("export", &format!("{wait}\n{writes}\n{exporter}"))
        .program("import", &format!("{wait}\n{reads}\n{importer}"))
}

#[track_caller]
fn is_right_and_at_rest(project: &Project, arguments: &str) {
    project.run(arguments).succeeds();
    assert_eq!(project.read("main.o"), "new");
    project.run("r --explain").says("nothing to do");
}

#[test]
fn an_importer_that_ended_before_the_interface_was_written_runs_again() {
    let project = compilers(&format!("wait_for main.o; sleep 0.3; {EXPORT}"), IMPORT);
    is_right_and_at_rest(&project, "r -j2");
}

#[test]
fn an_importer_that_ran_while_the_interface_was_written_runs_again() {
    let project =
        compilers(&format!("wait_for main.o; {EXPORT}; : > done"), &format!("{IMPORT}; wait_for done; sleep 0.3"));
    is_right_and_at_rest(&project, "r -j2");
}

#[test]
fn an_interface_that_was_written_just_before_the_importer_began_has_not_changed_under_it() {
    let project = compilers(EXPORT, IMPORT);
    // The fault needs both to happen within one tick of the clock that stamps files.
    for _ in 0..20 {
        project.shell("rm -rf .modbuild").succeeds();
        is_right_and_at_rest(&project, "r -j1");
    }
}
