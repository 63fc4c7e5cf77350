//! Steps that share many inputs share the check of them. Each is still judged by its own record.

mod common;

use common::Project;

/// The ways in which a step `NAME` can depend on all the files in `many`.
const STEPS: [&str; 3] = [
    "BEGIN STEP NAME FROM many:\ncat many/* > NAME;\nend\n",
    "BEGIN STEP NAME DEPFILE NAME.d:\ncat many/* > NAME && echo NAME: many/* > NAME.d;\nend\n",
    "BEGIN STEP NAME IS CACHED:\ncat many/* > NAME;\nend\n",
];

/// Rule `first` has one such step, and rule `both` that one and a second.
fn project(step: &str) -> Project {
    let [a, b] = ["a", "b"].map(|name| step.replace("NAME", name));
    let script = format!("BEGIN MODULE top:\nBEGIN RULE first:\n{a}end\nBEGIN RULE both:\n{a}{b}end\nend\n");
    let project = Project::new().file("build.module", script);
    project.shell("mkdir many && for n in $(seq 120); do echo $n > many/$n; done && modbuild both").succeeds();
    project
}

#[test]
fn a_step_is_stale_though_an_earlier_one_has_caught_up() {
    for step in STEPS {
        let project = project(step);
        for change in ["echo new > many/7", "rm many/8", "rm many/99", "echo more > many/zzz", "ln -sf 1 many/9"] {
            // No depfile tells of a new file.
            if step.contains("DEPFILE") && change.contains("zzz") {
                continue;
            }
            project.shell(&format!("{change} && modbuild first && sleep 0.02 && modbuild first")).succeeds();
            project.run("both").succeeds();
            assert_eq!(project.read("b"), project.shell("cat many/*").stdout, "{step} after {change}");
            project.run("both").succeeds().says("nothing to do");
        }
    }
}

#[test]
fn a_change_between_two_steps_is_seen() {
    for step in STEPS {
        let [a, b] = ["a", "b"].map(|name| step.replace("NAME", name));
        let edit = "if ENV(EDIT) != \"\" then\necho new > many/7;\nend\n";
        let project = Project::with_rule(&format!("{a}{edit}{b}"));
        project.shell("mkdir many && for n in $(seq 120); do echo $n > many/$n; done && modbuild r").succeeds();
        project.shell("sleep 0.02 && modbuild r && EDIT=1 modbuild r").succeeds();
        assert!(project.read("b").contains("new"), "{step}");
    }
}
