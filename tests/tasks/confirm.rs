//! `CONFIRM`.

use crate::common::Project;
use crate::common::terminal::Terminal;

fn project() -> Project {
    Project::with_rule("CONFIRM(Drop ${MODULENAME}?)\ntouch dropped")
}

#[test]
fn without_a_terminal_only_the_option_answers() {
    let project = project();
    project.shell("echo yes | modbuild r").exits(1).says("Drop top?").says("`--yes`");
    project.run("-n r").prints(&["CONFIRM(Drop top?)", "touch dropped"]);
    assert!(!project.has("dropped"));
    project.run("--yes r").succeeds();
    assert!(project.has("dropped"));
    Project::with_rule("BEGIN STEP: CONFIRM(a); end").run("--check").exits(2).says("cannot stand inside a step");
}

#[test]
#[ignore = "needs tmux"]
fn on_a_terminal_only_yes_goes_on() {
    for (keys, status) in
        [(&["Y", "Enter"][..], 0), (&["Enter"], 1), (&["no", "Enter"], 1), (&["C-d"], 1), (&["C-c"], 130)]
    {
        let project = project();
        let terminal = Terminal::open(&project, "sh", 80);
        terminal.enter("modbuild r 2> log");
        terminal.wait_for("Drop top? [y/N]");
        terminal.send(keys);
        terminal.enter("echo status $?");
        terminal.wait_for(&format!("status {status}\n"));
        assert_eq!(project.has("dropped"), status == 0);
    }
}
