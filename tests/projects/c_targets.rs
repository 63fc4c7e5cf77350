//! Programs, libraries, tests and probes of the `c` library, and `--init`.

use crate::common::Project;
use crate::{c_blocks, c_project, printing};

#[test]
fn the_library_can_be_printed_is_formatted_and_draws_no_warning() {
    let project = Project::new();
    project.run("--show-import cpp").exits(2);
    project.write("c.module", project.run("--show-import c").succeeds().stdout);
    assert!(project.read("c.module").contains("BEGIN FUNCTION program("));
    project.write("build.module", "BEGIN MODULE top:\n    BEGIN Imports:\n        c.module\n    end\nend\n");
    project.run("--fmt --check").succeeds().never_says("warning");
}

#[test]
fn sources_of_one_name_do_not_collide_and_a_deleted_one_leaves_the_archive() {
    let project = c_project("", "library(app, GLOB(*/x.c, ../x.c)); program(app, main.c, app);")
        .file("main.c", printing("extern int a, b, c;", "a + b + c"))
        .file("a/x.c", "int a = 1;")
        .file("b/x.c", "int b = 2;")
        .file("../x.c", "int c = 4;");
    project.shell("modbuild && out/debug/bin/app").prints(&["7"]).never_says("warning");
    project.shell("rm b/x.c; modbuild --no-observe").exits(1);
    project.shell("ar t out/debug/lib/libapp.a").prints(&["x.c.o", "x.c.o"]);
}

#[test]
fn shared_libraries_have_their_links_and_are_found_wherever_out_is() {
    let project = c_project("", "program(app, main.c, upper);")
        .file("main.c", printing("int upper(void);", "upper()"))
        .module(
            "upper",
            "upper",
            &c_blocks("", r#"shared_library(upper, 2.1, u.c, lower, "-Wl,--version-script=u.map");"#),
        )
        .file("upper/u.c", "int lower(void); int upper(void) { return lower() + 1; }")
        .file("upper/u.map", "V { global: upper; local: *; };")
        .module("lower", "lower", &c_blocks("", "shared_library(lower, 1, l.c, inner);"))
        .file("lower/l.c", "extern int inner; int lower(void) { return inner; }")
        .module("inner", "inner", &c_blocks("", "library(inner, i.c);"))
        .file("inner/i.c", "int inner = 1;");
    project.run("OUT=../built").succeeds().never_says("warning");
    project.run("").succeeds().never_says("warning");
    project
        .shell("mv out moved; cd moved/debug; bin/app; readlink lib/libupper.so lib/libupper.so.2 lib/liblower.so")
        .prints(&["2", "libupper.so.2.1", "libupper.so.2.1", "liblower.so.1"]);
}

#[test]
fn inputs_come_from_the_environment_and_modes_keep_apart() {
    let project = c_project("", "program(app, main.c);")
        .file("main.c", printing("#ifdef NDEBUG\n#define B 10\n#else\n#define B 0\n#endif", "A + B"));
    project.shell("CFLAGS='-DA=1 -w' modbuild && modbuild MODE=release CPPFLAGS=-DA=2").succeeds();
    project.shell("out/debug/bin/app; out/release/bin/app").prints(&["1", "12"]);
    project.write("out/mine", "");
    project.shell("modbuild clean; ls out").prints(&["mine"]);
}

#[test]
fn probes_answer_once() {
    let checks = r#"config_header(app/config.h, sys/types.h, no/such.h, fseeko, no_such, cbrt, -lm,
        "HAVE_A: int a[sizeof(int) == 4 ? 1 : -1];", "HAVE_B: int main(void) { return no_such(); }");"#;
    let project =
        c_project("CFLAGS += -Wall -Werror -include app/config.h;", &format!("{checks} program(app, GLOB(**/*.c));"))
            .file("main.c", printing("#include <app/config.h>", "HAVE_FSEEKO"));
    project
        .shell("modbuild && cat out/debug/config/.headers/app/config.h/include/app/config.h")
        .never_says("warning")
        .prints(&[
            "#define HAVE_SYS_TYPES_H 1",
            "/* #undef HAVE_NO_SUCH_H */",
            "#define HAVE_FSEEKO 1",
            "/* #undef HAVE_NO_SUCH */",
            "#define HAVE_CBRT 1",
            "#define HAVE_A 1",
            "/* #undef HAVE_B */",
        ]);
    project.run("-n").prints(&[]);
    project.run("CPPFLAGS=--no-such-option").exits(1).says("no-such-option");
    assert!(
        project.read("out/debug/config/.headers/app/config.h/include/app/config.h").contains("#define HAVE_FSEEKO")
    );
}

#[test]
fn tests_run_in_their_modules_directory_and_again_when_their_data_changes() {
    let reads = "#include <stdio.h>\nint main(void) { return getc(fopen(\"data\", \"r\")) != 'y'; }";
    let project = c_project("", "")
        .module("a", "a", &c_blocks("", "test_program(reads, t.c);"))
        .file("a/t.c", reads)
        .file("a/data", "y")
        .module("b", "b", "BEGIN RULE test: test_program(late, t.c); end")
        .file("b/t.c", printing("", "2"));
    project.run("").prints(&[]);
    project.run("test").prints(&["2"]).never_says("warning");
    project.write("a/data", "n");
    project.run("test").exits(1).says("bin/reads");
}

#[test]
#[ignore = "needs g++ and clang"]
fn cxx_anywhere_picks_the_cxx_linker_with_gcc_and_with_clang() {
    let project = c_project("", "program(app, main.c, text);")
        .file("main.c", printing("int length(void);", "length()"))
        .module(
            "text",
            "text",
            &c_blocks("", "config_header(c.h, \"HAVE_NEW.cpp: int *p = new int;\"); library(text, t.cc);"),
        )
        .file("text/t.cc", "#include \"c.h\"\nextern \"C\" int length() { return *new int(HAVE_NEW); }");
    for compilers in ["CC=gcc CXX=g++", "CC=clang CXX=clang++"] {
        project.shell(&format!("modbuild {compilers} && out/debug/bin/app")).prints(&["1"]).never_says("warning");
    }
}

#[test]
#[ignore = "needs gcc's sanitizers"]
fn the_sanitize_mode_fails_a_test_that_overflows() {
    let overflows = "#include <stdlib.h>\nint main(int n, char **v) { char *p = malloc(1); p[n] = 0; free(p); }";
    let project = c_project("", "test_program(t, t.c);").file("t.c", overflows);
    project.run("test MODE=sanitize").exits(1).says("sanitize/bin/t").never_says("cannot watch");
}

#[test]
fn init_writes_a_script_for_the_sources_that_it_finds() {
    let project = Project::named("shop")
        .file("src/main.c", printing("#include \"shop.h\"", "root(49)"))
        .file("src/root.c", "#include <math.h>\nint root(int x) { return sqrt(x); }")
        .file("include/shop.h", "int root(int);");
    let init = "modbuild --init && modbuild --fmt --check && modbuild test && out/debug/bin/shop";
    project.shell(init).prints(&["7"]).never_says("warning");
    project.write("tests/it's, a test.c", printing("#include \"shop.h\"", "root(4)"));
    project.shell(&format!("rm build.module; {init}")).prints(&["2", "7"]).never_says("warning");
}

#[test]
fn clean_removes_what_the_library_made_and_nothing_else() {
    let build = "config_header(a/config.h, stdio.h); library(s, .hidden/s.c); shared_library(v, 1.2, v.c);
        program(tools/x, main.c, v); program(y, main.o);";
    let project =
        c_project("", build).file("main.c", printing("", "1")).file("v.c", "int v;").file(".hidden/s.c", "int s;");
    project.shell("cc -c main.c && modbuild && modbuild clean && test ! -e out").succeeds();

    let own =
        ["debug/bin/mine", "debug/config/include/mine.h", "debug/lib/libmine.a", "debug/obj/a.o", "release/NOTES"];
    for file in own {
        project.write(format!("../place/{file}"), "");
    }
    project.shell("ln -s ../place out && modbuild && modbuild clean").succeeds();
    project.shell("cd out && find * ! -type d | LC_ALL=C sort").prints(&own);
}

#[test]
fn a_bad_linker_option_is_no_answer_to_a_probe() {
    let project = c_project("", "config_header(config.h, printf);");
    project.run("LDFLAGS=-lno-such-library").exits(1).says("no-such-library");
}

#[test]
fn lists_that_would_be_misread_are_refused() {
    let run = |variables: &str, build: &str| {
        c_project(variables, build).file("a.c", "").file("inc1/a.h", "").file("inc1 b/b.h", "").run("-n")
    };
    run("", "library(x, GLOB(scr/*.c));").exits(1).says("`x` has no C or C++ sources");
    run("", "library(x, a.c main.f90);").exits(1).says("`a.c main.f90`");
    run("", "shared_library(x, 1, GLOB(scr/*.c));").exits(1).says("`x` has no C or C++ sources");
    for macros in ["DEFINES := A=1 B=2;", "DEFINES := A B;", "DEFINES := A=1 B;", "PUBLIC_DEFINES := A=\"x\" B=y;"] {
        run(macros, "library(x, a.c);").exits(1).says("is one macro");
    }
    run("INCLUDES := inc1 inc2;", "library(x, a.c);").exits(1).says("`inc1 inc2` is one directory");
    let meant = "DEFINES := T=unsigned int\nM=\"a b=c\"\n'F(a, b)=a == b';\nINCLUDES := inc1 b;";
    run(meant, "library(h, inc1/a.h); library(x, a.c);").succeeds();
    run("", "library(core, a.c); library(extra, a.c); program(p, a.c, core);").exits(1).says("only its last library");
}

#[test]
fn a_config_header_that_is_no_longer_asked_for_is_not_found() {
    let project = c_project("", "config_header(config.h, stdio.h); program(app, main.c);")
        .file("main.c", "#include <config.h>\nint main(void) { return HAVE_STDIO_H; }\n");
    project.shell("modbuild && out/debug/bin/app").exits(1).never_says("error");
    let failed = project.shell("sed -i s/config.h,/probed.h,/ build.module && modbuild").exits(1);
    failed.says("config.h").never_says("environment variable");
    project.shell("echo '#define HAVE_STDIO_H 42' > config.h && modbuild && out/debug/bin/app").exits(42);
    project.shell("modbuild --prune && modbuild clean && test ! -e out").succeeds();
}
