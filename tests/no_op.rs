//! The short cut for a run after one with nothing to do: whatever could make a difference has to end it.

mod common;

use common::{Project, wait_until};

const NOTE: &str = ".modbuild/no-op";

/// Runs until the next run would take the short cut.
fn settled(project: Project, command: &str) -> Project {
    wait_until("a run with nothing to do is noted", || {
        project.shell(command).succeeds();
        project.has(NOTE)
    });
    project.shell(command).prints(&[]).says("nothing to do");
    project
}

/// The step prints if the value of `item` changes.
fn depending_on(item: &str) -> Project {
    let rule = format!("BEGIN RULE r:\nBEGIN STEP out/a:\necho {item} > out/a;\nPRINT(ran);\nend\nend");
    Project::with_blocks(&format!("BEGIN Variables:\nDOTENV(.env);\nDOTENV(other.env);\nINPUT X := ;\nend\n{rule}"))
        .file("other.env", "URL=db://$HOST\n")
        .file("in/a.c", "a")
        .file("in/deep/er/x", "")
        .file("data.json", "{\"k\": 1}")
}

#[test]
fn whatever_the_script_looks_at_ends_it() {
    for (item, change) in [
        ("a", "sed -i 's/echo a/echo b/' build.module"),
        ("${GLOB(in/*.c)}", "touch in/b.c"),
        ("${GLOB(in/**/*.h)}", "touch in/deep/er/b.h"),
        ("${GLOB(in/*.c)}", "rm in/a.c && mkdir in/a.c"),
        ("${GLOB(in/*.c)}", "rm in/a.c && ln -s nowhere in/a.c"),
        ("${GLOB(new/*/x)}", "mkdir -p new/d && touch new/d/x"),
        ("${READFILE(in/a.c)}", "printf b > in/a.c"),
        ("${FILEEXISTS(in/b.c)}", "touch in/b.c"),
        ("${DIREXISTS(in/deep/er)}", "rm -r in/deep/er"),
        ("${TIMESTAMP(in/deep)}", "touch in/deep/b"),
        ("${LOADJSON(data.json, k)}", "echo '{\"k\": 2}' > data.json"),
        ("${WHICH(in/tool)}", "cp /bin/true in/tool"),
        ("${WHICH(in/a.c)}", "chmod +x in/a.c"),
        ("${ENV(WORD)}", "export WORD=x"),
        ("${ENV(WORD)}", "echo WORD=x > .env"),
        ("$WORD", "export WORD=x"),
        ("$URL", "export HOST=x"),
        ("$((COUNT + 1))", "export COUNT=2"),
        ("~/lib", "export HOME=/elsewhere"),
        ("${X}", "set -- X=1"),
        ("${X}", "printf 'X=1\\0' > .modbuild/inputs"),
        ("a", "rm out/a"),
        ("a", "rm .modbuild/state"),
    ] {
        println!("{item}: {change}");
        settled(depending_on(item), "modbuild r").shell(&format!("{change}; modbuild r \"$@\"")).prints(&["ran"]);
    }
}

#[test]
fn whatever_a_step_depends_on_ends_it() {
    for (header, change) in [
        ("FROM link", "printf b > in/a"),
        ("FROM link", "ln -sf in/b link"),
        ("FROM in/a", "mv in real && ln -s real in"),
        ("FROM in", "mkdir in/sub/empty"),
        ("FROM in", "chmod +x in/sub/c"),
        ("DEPFILE d", "printf b > in/a"),
        ("", "mkdir ../first && cp ../bin/tool ../first"),
        ("", "PATH=$PWD/../other:$PATH"),
        ("IS CACHED", "touch in/sub/new"),
        ("IS CACHED", "export TZ=Asia/Tokyo"),
        ("IS CACHED", "PATH=$PWD/../other:$PATH"),
    ] {
        println!("{header}: {change}");
        let step = format!("BEGIN STEP out {header}:\ntool > out && echo out: in/a > d;\nPRINT(ran);\nend");
        let project = Project::with_rule(&step).program("../bin/tool", "ls in/sub").program("../other/tool", "echo");
        let project = project.file("in/a", "a").file("in/b", "a").file("in/sub/c", "");
        project.shell("ln -s in/a link").succeeds();
        let path = "PATH=$PWD/../first:$PWD/../bin:$PATH";
        settled(project, &format!("{path}; modbuild r"))
            .shell(&format!("{path}; {change}; modbuild r"))
            .prints(&["ran"]);
    }
}

#[test]
fn a_new_submodule_or_a_changed_import_ends_it() {
    let step = |text: &str| format!("BEGIN RULE r:\nBEGIN STEP out:\necho {text} > out;\nPRINT(ran);\nend\nend");
    let project = Project::with_blocks("BEGIN Imports:\n../common.module\nend\nBEGIN Submodules:\nlibs/*\nend")
        .file("../common.module", format!("BEGIN MODULE common:\n{}\nend\n", step("a")))
        .module("libs/a", "a", "")
        .file("libs/b/notes", "");
    let project = settled(project, "modbuild r").module("libs/b", "b", &step("b"));
    project.run("r").prints(&["ran"]);
    std::fs::remove_file(project.path(NOTE)).unwrap();
    settled(project, "modbuild r").shell("sed -i 's/echo a/echo c/' ../common.module && modbuild r").prints(&["ran"]);
}

#[test]
fn a_failure_in_between_ends_it() {
    let project = settled(
        Project::with_rule("BEGIN STEP FROM build.module:\ntest -z \"$(printenv BROKEN)\";\nPRINT(ran);\nend"),
        "modbuild r",
    );
    project.shell("BROKEN=1 modbuild r -B").exits(1);
    project.run("r").prints(&["ran"]);
}

#[test]
fn a_run_that_does_or_says_anything_else_is_not_noted() {
    for statement in [
        "PRINT(hello);",
        "@true;",
        "var x := CAPTURE(true);",
        "CONFIRM(sure);",
        "var x := READFILE(/proc/uptime);",
        "CREATEFILE(x);",
    ] {
        let project = Project::with_rule(&format!("{statement}\nBEGIN STEP a:\ntouch a;\nend"));
        project.shell("for run in 1 2 3; do modbuild -q --yes r || exit; sleep 0.03; done").succeeds();
        assert!(!project.has(NOTE), "{statement}");
    }
}

#[test]
fn an_action_that_was_needless_is_performed_when_it_is_not() {
    let project = Project::with_rule("CREATEDIR(made);\nWRITEFILE(text, a);\nBEGIN STEP a:\ntouch a;\nend");
    let project = settled(project, "modbuild r");
    project.shell("rmdir made && modbuild r && rm .modbuild/no-op && test -d made").succeeds();
    settled(project, "modbuild r").shell("echo b > text && modbuild r && cat text").prints(&["a"]);
}

/// A run that takes the short cut needs no lock, which shows that it does.
#[test]
fn it_is_taken_and_survives_damage() {
    let project = settled(depending_on("a"), "modbuild r");
    project.shell("rm .modbuild/lock && modbuild r && test ! -e .modbuild/lock").succeeds().says("1 step up to date");
    let whole = std::fs::read(project.path(NOTE)).unwrap();
    for cut in [0, 20, whole.len() / 2, whole.len() - 9] {
        project.write(NOTE, &whole[..cut]);
        project.shell("rm -f .modbuild/lock && modbuild r && test -e .modbuild/lock").prints(&[]).never_says("warning");
    }
}

/// With this many steps, what the short cut has seen before it gives up is used for the build.
#[test]
fn a_build_after_the_short_cut_sees_each_edit() {
    let steps = "for var source in GLOB(in/*):\nBEGIN STEP out/${source} FROM source:\nCOPYFILE(out/${source}, source);\nend\nend";
    let mut project = Project::with_rule(&format!("if FILEEXISTS(spoil) then\necho late > in/100\nend\n{steps}"));
    (100..400).for_each(|number| project.write(format!("in/{number}"), "old"));
    for (change, file, content) in [
        ("echo new > in/250", "out/in/250", "new\n"),
        ("echo spoilt > out/in/399", "out/in/399", "old"),
        ("touch spoil", "out/in/100", "late\n"),
    ] {
        let _ = std::fs::remove_file(project.path(NOTE));
        project = settled(project, "modbuild r");
        project.shell(&format!("{change}; modbuild r")).succeeds().says(file);
        assert_eq!(project.read(file), content);
    }
}

#[test]
fn a_run_that_only_reads_files_again_is_noted() {
    let project = Project::with_rule("BEGIN STEP out FROM in:\ncp in out;\nend").file("in", "a");
    project.shell("modbuild r && touch in && sleep 0.1 && modbuild r").succeeds().says("nothing to do");
    assert!(project.has(NOTE));
    project.shell("printf b > in && modbuild r && cat out && echo").prints(&["b"]);
}
