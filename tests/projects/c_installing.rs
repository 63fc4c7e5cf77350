//! `install`, and pkg-config in both directions.

use crate::common::Project;
use crate::{c_blocks, c_project, printing};

fn shop(library: &str) -> Project {
    let net = c_blocks("PUBLIC_DEFINES := NAME=\"a b\";", &format!("config_header(net/config.h, stdio.h); {library}"));
    c_project("", "program(app, main.c, net); test_program(check, main.c, net);")
        .file("main.c", printing("#include <net/net.h>", "net() + HAVE_STDIO_H + (int)sizeof NAME"))
        .module("net", "net", &format!("BEGIN Interface:\ninclude/net/net.h\ninclude/net/config.h\nend\n{net}"))
        .file("net/include/net/net.h", "#include <net/config.h>\nint net(void);")
        .file("net/net.c", "int base(double); int net(void) { return base(8); }")
        .module("base", "base", &c_blocks("", "library(base, base.c, -lm);"))
        .file("base/base.c", "#include <math.h>\nint base(double x) { return cbrt(x); }")
}

#[test]
fn install_stages_programs_libraries_and_headers() {
    let project = shop("library(first, , base); shared_library(net, 1.2.3, net.c, first);");
    project.run("install DESTDIR=stage PREFIX=/usr").prints(&[]).never_says("warning");
    project.run("install DESTDIR=stage PREFIX=/usr").succeeds();
    project.shell("rm -r out; cd stage/usr; bin/app; find * ! -type d | LC_ALL=C sort; readlink lib/libnet.so").prints(
        &[
            "7",
            "bin/app",
            "include/net/config.h",
            "include/net/net.h",
            "lib/libbase.a",
            "lib/libnet.so",
            "lib/libnet.so.1",
            "lib/libnet.so.1.2.3",
            "lib/pkgconfig/base.pc",
            "lib/pkgconfig/first.pc",
            "lib/pkgconfig/net.pc",
            "libnet.so.1.2.3",
        ],
    );
    assert!(project.read("stage/usr/lib/pkgconfig/net.pc").starts_with("prefix=/usr\n"));
}

#[test]
#[ignore = "needs pkg-config"]
fn an_installed_library_is_found_by_pkg_config_and_linked_from_outside() {
    for library in ["library(net, net.c, base);", "shared_library(net, 1.2.3, net.c, base);"] {
        let installed = shop(library);
        installed.run_with(&["install", "PREFIX=../my prefix"]).succeeds();
        let lib = installed.path("../my prefix/lib").display().to_string();
        let outside = c_project("", "program(app, main.c, user);")
            .module("user", "user", &c_blocks("", "library(user, , pkg:net);"))
            .file("main.c", installed.read("main.c"));
        let run = |code: &str| {
            outside.shell(&format!("export PKG_CONFIG_PATH='{lib}/pkgconfig' LD_LIBRARY_PATH='{lib}'; {code}"))
        };
        run("eval cc main.c $(pkg-config --cflags --libs net) && ./a.out").prints(&["7"]);
        run("modbuild --compile-commands").succeeds();
        assert!(outside.read("compile_commands.json").contains("my prefix/include"));
        run("modbuild && out/debug/bin/app").prints(&["7"]).never_says("warning");
        run("modbuild -n").prints(&[]);
        outside.run("").exits(1).says("pkg-config --cflags net").says("user/build.module");
    }
}

#[test]
fn two_files_for_one_place_stop_install_before_it_writes() {
    let with_header = "BEGIN Interface:\nutil.h\nend";
    let headers = c_project("", "program(app, main.c, a, b);")
        .file("main.c", printing("", "1"))
        .module("a", "a", with_header)
        .module("b", "b", with_header)
        .file("a/util.h", "")
        .file("b/util.h", "");
    headers.run("install PREFIX=p").exits(1).says("`a/util.h` and `b/util.h`").says("`include/util.h`");
    assert!(!headers.has("p"));
    headers.module("b", "b", "BEGIN Interface:\n../a/util.h\nend").run("install PREFIX=p").succeeds();

    let programs = c_project("", "program(x, main.c); program(tools/x, main.c);").file("main.c", printing("", "1"));
    programs.run("install PREFIX=p").exits(1).says("installed as `bin/x`");
}

#[test]
fn installing_into_the_build_directory_loses_nothing() {
    let project = shop("shared_library(net, 1.2.3, net.c, base);");
    project.shell("modbuild install PREFIX=out/debug && ln -s out/debug p && modbuild install PREFIX=p").succeeds();
    project.shell("p/bin/app && ar t p/lib/libbase.a").prints(&["7", "base.c.o"]);
}

#[test]
fn a_program_in_a_subdirectory_finds_its_library_here_and_installed() {
    let project = c_project("", "shared_library(v, 1, v.c); program(tools/x, main.c, v);")
        .file("v.c", "int v(void) { return 3; }")
        .file("main.c", printing("int v(void);", "v()"));
    project.shell("modbuild install PREFIX=p && out/debug/bin/tools/x && rm -r out && p/bin/x").prints(&["3", "3"]);
}
