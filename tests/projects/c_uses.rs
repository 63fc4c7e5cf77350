//! What a use brings, and what it does not.

use std::collections::HashMap;

use crate::common::Project;
use crate::{c_blocks, c_project, printing};

fn lacks(name: &str) -> String {
    format!("#ifdef {name}\n#error {name} has leaked\n#endif\n")
}

#[test]
fn use_is_transitive_and_nothing_reaches_a_module_without_it() {
    let base = format!(
        "BEGIN Interface:\ninclude\nend\n{}\nBEGIN Submodules:\nnested\nend",
        c_blocks("PUBLIC_DEFINES := BASE=4;\nDEFINES += PRIVATE=9;", "library(base, base.c, -lm);")
    );
    let unrelated = lacks("BASE") + &lacks("PRIVATE") + &lacks("ROOT") + "int unrelated;\n";
    let project = c_project("DEFINES += ROOT;", "program(app, main.c, api);")
        .file("main.c", printing(&format!("#include <base/b.h>\n{}int api(void);", lacks("PRIVATE")), "api() + BASE"))
        .module("api", "api", &c_blocks("", "library(api, api.c, base);"))
        .file("api/api.c", "#include <base/b.h>\nint api(void) { return base(PRIVATE_ROOT); }")
        .module("base", "base", &base)
        .file("base/include/base/b.h", "#define PRIVATE_ROOT 4\nint base(double);")
        .file("base/base.c", "#include <math.h>\nint base(double x) { return pow(PRIVATE, 2 / x); }")
        .module("base/nested", "nested", &c_blocks("", "library(nested, n.c);"))
        .file("base/nested/n.c", unrelated);
    project.shell("modbuild && out/debug/bin/app").prints(&["7"]).never_says("warning");
    project.write("base/nested/n.c", "#include <base/b.h>\n");
    project.run("").exits(1).says("base/b.h").says("base/nested/build.module:6");
}

#[test]
fn a_module_of_headers_needs_no_rule_and_may_hand_on_uses() {
    let project = c_project("", "program(app, main.c, all);")
        .file("main.c", printing("#include \"one.h\"\n#include \"two.h\"", "ONE + TWO"))
        .module("all", "all", &c_blocks("", "library(all, , one);"))
        .file("all/two.h", "#define TWO 2\n")
        .module("one", "one", "BEGIN Interface:\napi/one.h\nend")
        .file("one/api/one.h", "#define ONE 1\n");
    project.shell("modbuild && out/debug/bin/app").prints(&["3"]).never_says("warning");
}

#[test]
fn the_tests_below_a_library_may_use_those_that_use_it() {
    let below = |build| format!("{}\nBEGIN Submodules:\ntests\nend", c_blocks("", build));
    let project = c_project("", "")
        .module("log", "log", &below("library(log, log.c, net);"))
        .module("net", "net", &below("library(net, net.c);"))
        .module("log/tests", "tests", &c_blocks("", "test_program(log_test, t.c, log);"))
        .module("net/tests", "tests", &c_blocks("", "test_program(net_test, t.c, log);"));
    for source in ["log/log.c", "net/net.c", "log/tests/t.c", "net/tests/t.c"] {
        project.write(source, if source.ends_with("/t.c") { printing("", "1") } else { "typedef int t;".to_owned() });
    }
    project.run("test").prints(&["1", "1"]);
}

#[test]
fn a_module_is_compiled_while_the_one_that_it_uses_still_is() {
    let waits_for_main = r#"case "$*" in
        *"-c main.c"*) touch "${0%/*}/../started" ;;
        *"-c base.c"*) for n in $(seq 600); do test -e "${0%/*}/../started" && exec cc "$@"; sleep 0.1; done; exit 1 ;;
    esac
    exec cc "$@""#;
    let project = c_project("CC := ${PATH}/compiler;", "program(app, GLOB(*.c), base);")
        .program("compiler", waits_for_main)
        .file("main.c", printing("", "1"))
        .module("base", "base", &c_blocks("", "config_header(config.h, stdio.h); library(base, GLOB(*.c));"))
        .file("base/base.c", "int base;");
    project.run("-j2").succeeds();
}

#[test]
fn mistakes_are_shown_in_the_users_script() {
    let fails = |build: &str| {
        let project = c_project("", build).module("net", "net", &c_blocks("", "library(net, , app);"));
        project.run("-n").exits(1).never_says("--> <c>")
    };
    fails("program(app, main.c, nett);").says("no module `nett`").says("did you mean `net`").says("build.module:9:1");
    fails("library(app, , net);").says("app.build -> net.build -> app.build");
    fails("program(app, GLOB(*.c));").says("has no C or C++ sources");
    fails("shared_library(app, main.c, net);").says("a version such as");
    fails("config_header(config.h, two words);").says("not `two words`");
    c_project("", "library(app, );").run("MODE=fast").exits(1).says("not `fast`");
    let twice = c_project("", "program(p, p.c); program(p, q.c);").file("p.c", "").file("q.c", "");
    twice.run("-n").exits(1).says("bin/p").never_says("--> <c>");
    let late = c_project("", "program(p, p.c, app); library(app, );").file("p.c", "");
    late.run("-n").exits(1).says("uses its library before making it");
}

#[test]
fn a_thousand_libraries_are_linked_once_each_and_in_order() {
    const LIBRARIES: usize = 1000;
    let uses = |number: usize| [1, 2, 7].into_iter().filter_map(move |back| number.checked_sub(back));
    let mut project: Project =
        c_project("", &format!("program(app, main.c, m0, m{});", LIBRARIES - 1)).file("main.c", "");
    for number in 0..LIBRARIES {
        let (name, listed) = (format!("m{number}"), uses(number).map(|used| format!(", m{used}")).collect::<Vec<_>>());
        project = project.module(&name, &name, &c_blocks("", &format!("library({name}, a.c{});", listed.concat())));
        project.write(format!("{name}/a.c"), "");
    }
    let plan = project.run("-n").succeeds().stdout;
    let link = plan.lines().find(|line| line.contains("-o out/debug/bin/app")).unwrap();
    let linked: Vec<usize> = link
        .split(' ')
        .filter_map(|word| word.strip_prefix("out/debug/lib/libm")?.strip_suffix(".a")?.parse().ok())
        .collect();
    let places: HashMap<usize, usize> = linked.iter().enumerate().map(|(place, number)| (*number, place)).collect();
    assert_eq!((linked.len(), places.len()), (LIBRARIES, LIBRARIES));
    assert!((0..LIBRARIES).all(|number| uses(number).all(|used| places[&number] < places[&used])));
}

#[test]
fn a_targets_linker_options_keep_their_order_and_repetitions() {
    let options = "-Wl,-Bstatic -lm -Wl,-Bdynamic -ldl -Wl,-Bstatic -lrt -Wl,-Bdynamic";
    let uses = format!("\"{}\"", options.replace(' ', "\", \""));
    for (own, used) in [(uses.as_str(), "-lz"), ("-lz", uses.as_str())] {
        let project = c_project("", &format!("program(app, main.c, a, b, {own});"))
            .file("main.c", "")
            .module("a", "a", &c_blocks("", "library(a, , b);"))
            .module("b", "b", &c_blocks("", &format!("library(b, , {used});")));
        let plan = project.run("-n").succeeds().stdout;
        assert_eq!(plan.matches(options).count(), 1, "{plan}");
    }
}

#[test]
fn options_around_a_library_apply_to_it_or_are_refused() {
    let announces =
        |text| format!("#include <stdio.h>\n__attribute__((constructor)) static void f(void) {{ puts(\"{text}\"); }}");
    let project = |build: &str| {
        c_project("", build)
            .file("main.c", printing("", "1"))
            .module("reg", "reg", &c_blocks("", "library(reg, r.c, idle);"))
            .file("reg/r.c", announces("reg"))
            .module("idle", "idle", &c_blocks("", "library(idle, i.c);"))
            .file("idle/i.c", announces("idle"))
    };
    let whole = r#""-Wl,--whole-archive", reg, "-Wl,--no-whole-archive""#;
    for build in
        [format!("program(app, main.c, {whole});"), format!("library(all, , {whole}); program(app, main.c, all);")]
    {
        project(&build).shell("modbuild && out/debug/bin/app").prints(&["reg", "1"]);
    }
    let grouped = project(r#"program(app, main.c, "-Wl,--start-group", reg, "-Wl,--end-group");"#).run("-n").stdout;
    assert!(grouped.contains("--start-group out/debug/lib/libreg.a"), "{grouped}");
    project(r#"program(app, main.c, "-Wl,--no-as-needed", reg);"#).run("-n").exits(1).says("LDFLAGS");
    project(r#"program(app, main.c, "-Wl,-Bstatic", pkg:zlib);"#).run("-n").exits(1).says("`pkg:zlib`");
}

#[test]
fn a_shared_library_without_a_soname_is_found_from_any_directory() {
    let project = c_project("", "program(app, main.c, vendor/libv.so, -lm); program(other, main.c, vendor/libv.so);")
        .file("vendor/v.c", "int v(void) { return 3; }")
        .file("vendor/libm.so", "not the library that -lm means")
        .file("main.c", printing("int v(void);", "v()"));
    project.shell("cc -shared -fPIC vendor/v.c -o vendor/libv.so && modbuild").succeeds().never_says("warning");
    project.shell("cd out && debug/bin/app && cd .. && modbuild clean && test ! -e out").prints(&["3"]);
}

#[test]
fn the_files_that_the_flags_name_are_inputs() {
    let build = "config_header(config.h, cbrt, -lm);\nprogram(app, main.c, -lm);";
    for (flags, edited) in [
        ("LDFLAGS=-Lthird", "third/libm.a"),
        ("LDFLAGS='-L third -Lnowhere'", "third/libm.a"),
        ("CFLAGS=-Wl,-L,third", "third/libm.a"),
        ("LDFLAGS=-Wl,--library-path=third", "third/libm.a"),
        ("LDFLAGS='-L. -l:third/libm.a'", "third/libm.a"),
        ("LDFLAGS=-Wl,@options", "options"),
        ("LDFLAGS='-Wl,--whole-archive third/libm.a -Wl,--no-whole-archive'", "third/libm.a"),
        ("LDFLAGS=-Wl,--version-script=exports", "exports"),
        ("LDFLAGS='-T extra.ld'", "extra.ld"),
        ("LDFLAGS=@options", "options"),
        ("CPPFLAGS='@options -include forced.h -isystem third'", "options"),
    ] {
        let project = c_project("", build)
            .file("main.c", printing("", "1"))
            .file("exports", "{ local: *; };\n")
            .file("extra.ld", "SECTIONS { .extra : { *(.extra) } } INSERT AFTER .text;\n")
            .file("options", "-O1\n")
            .file("forced.h", "")
            .file("own.c", "typedef int own;\n");
        project.shell("mkdir third && cc -c own.c && ar rc third/libm.a own.o").succeeds();
        project.shell(&format!("{flags} modbuild")).succeeds().never_says("warning: this step");
        let edit =
            if edited == "third/libm.a" { "ar q third/libm.a own.o".into() } else { format!("echo >> {edited}") };
        let unwatched = format!("{flags} modbuild --no-observe");
        project.shell(&format!("{unwatched} -q && {edit} && {unwatched} --explain")).succeeds().says(edited);
    }
}

#[test]
fn a_library_that_no_option_names_is_no_input() {
    let copy = "BEGIN STEP lib/libg.a FROM in: cp in lib/libg.a; end";
    let project = c_project("LDFLAGS += -Llib;", &format!("program(app, main.c);\n{copy}"));
    let project = project.file("main.c", printing("", "1")).file("in", "");
    project.run("").succeeds();
    project.run("").succeeds().says("nothing to do").never_says("warning");
}

#[test]
fn a_file_that_only_the_linker_finds_can_be_named_among_the_sources() {
    let build = |sources: &str| {
        c_project("LDFLAGS += @options;", &format!("program(app, {sources});"))
            .file("main.c", printing("", "1"))
            .file("options", "-Wl,--version-script=exports\n")
            .file("exports", "{ local: *; };\n")
            .run("")
            .succeeds()
    };
    build("main.c").says("add `exports` to the target's sources");
    build("WORDS(\"main.c exports\")").never_says("warning");
}
