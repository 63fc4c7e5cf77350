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
