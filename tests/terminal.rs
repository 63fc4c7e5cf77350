//! What a person sees in a real terminal, which is narrow here: progress, colour, a prompt and Ctrl-C.

mod common;

use common::Project;
use common::terminal::Terminal;

const COLUMNS: usize = 60;
const PAUSE: &str = "(until test -e go; do sleep 0.01; done)";

fn shell(project: &Project) -> Terminal<'_> {
    Terminal::open(project, "sh", COLUMNS)
}

#[test]
#[ignore = "needs tmux"]
fn progress_is_one_line_that_fits_and_goes_away() {
    let long = "a-name-that-is-far-too-long-to-stand-twice-on-one-line";
    let steps =
        format!("BEGIN STEP 1{long}: {PAUSE} && touch 1{long}; end\nBEGIN STEP 2{long}: {PAUSE} && touch 2{long}; end");
    let project = Project::with_rule(&steps);
    let terminal = shell(&project);
    terminal.enter("modbuild -j2 r");
    assert_eq!(terminal.wait_for("[0/2] 1a-name").trim_end().lines().count(), 2);
    project.write("go", "");
    let screen = terminal.wait_for("done: 2 steps ran");
    assert!(!screen.contains("a-name"), "{screen}");
}

#[test]
#[ignore = "needs tmux"]
fn colour_appears_unless_it_is_refused() {
    let project = Project::with_rule("FAIL(no);");
    for (line, coloured) in [("modbuild", true), ("NO_COLOR=1 modbuild", false), ("modbuild --color never", false)] {
        for (words, last) in [("r", "status 1"), ("--list", "status 0")] {
            let terminal = shell(&project);
            terminal.enter(&format!("{line} {words}; echo status $?"));
            terminal.wait_for(last);
            assert_eq!(terminal.painted_screen().contains('\x1b'), coloured, "{line} {words}");
        }
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_command_can_prompt() {
    let project =
        Project::with_rule("BEGIN STEP a: touch a; end\n@printf 'Name? ' && read name && echo \"Hello, $name\"");
    let terminal = shell(&project);
    terminal.enter("modbuild r");
    terminal.wait_for("Name?");
    terminal.enter("you");
    terminal.wait_for("\nName? you\nHello, you\n");
}

#[test]
#[ignore = "needs tmux"]
fn ctrl_c_stops_a_step_and_a_watch() {
    let project = Project::with_rule(&format!("BEGIN STEP a: touch started && {PAUSE} && touch a; end"));
    let terminal = shell(&project);
    terminal.enter("modbuild r");
    common::wait_until("the step runs", || project.has("started"));
    terminal.send(&["C-c"]);
    terminal.wait_for("> modbuild r\nstopped: 0 steps ran, 1 interrupted");
    terminal.enter("echo first $?");
    terminal.wait_for("first 130");
    project.write("go", "");
    terminal.enter("modbuild -w r");
    assert!(terminal.wait_for("watching").contains("done: 1 step ran"));
    terminal.send(&["C-c"]);
    terminal.wait_for("^C\n>");
    terminal.enter("echo second $?");
    terminal.wait_for("second 130");
}

#[test]
#[ignore = "needs tmux"]
fn descriptions_wrap_beside_their_rules() {
    let project = Project::with_blocks(&format!("# {}last\nBEGIN RULE build: end", "word ".repeat(12)));
    let terminal = shell(&project);
    terminal.enter("modbuild");
    terminal.wait_for(&format!("  build  {}word\n         word word last\n", "word ".repeat(9)));
}

#[test]
#[ignore = "needs tmux"]
fn progress_does_not_erase_an_unfinished_line() {
    let project = Project::with_rule("@printf first\nBEGIN STEP: @printf second; end\nBEGIN STEP a: touch a; end");
    let terminal = shell(&project);
    terminal.enter("modbuild -j1 r");
    let screen = terminal.wait_for("done:");
    assert!(screen.contains("\nfirst\n") && screen.contains("\nsecond\n"), "{screen}");
}

#[test]
#[ignore = "needs tmux"]
fn the_marks_of_an_error_stay_below_a_long_line() {
    let project = Project::with_rule(&format!("echo {}${{NOTHING}}", "word ".repeat(14)));
    let terminal = shell(&project);
    terminal.enter("modbuild r");
    let screen = terminal.wait_for("^^^");
    let mut lines = screen.lines().skip_while(|line| !line.starts_with("3 |"));
    assert_eq!(lines.next().unwrap().find("NOTHING").unwrap(), lines.next().unwrap().find('^').unwrap(), "{screen}");
}

#[test]
#[ignore = "needs tmux"]
fn a_step_keeps_its_colours_and_the_order_of_its_lines() {
    let project = Project::with_rule("BEGIN STEP: echo first >&2; echo second; cc -c a.c; end");
    let project = project.file("a.c", "#warning look\n");
    for (line, coloured) in [("modbuild", true), ("NO_COLOR=1 modbuild", false)] {
        let terminal = shell(&project);
        terminal.enter(&format!("{line} -q r; echo status $?"));
        assert!(terminal.wait_for("status 0").contains("first\nsecond\na.c:1"));
        assert_eq!(terminal.painted_screen().contains('\x1b'), coloured, "{line}");
    }
}

#[test]
#[ignore = "needs tmux and less"]
fn no_pager_waits_in_a_step() {
    for command in ["seq 500 | $PAGER", "seq 500 | less", "seq 500 | more"] {
        let project = Project::with_rule(&format!("BEGIN STEP:\n{command}\nend"));
        let terminal = shell(&project);
        terminal.enter("PAGER=less modbuild -q r; echo status $?");
        assert!(terminal.wait_for("status 0").contains("499\n500\n"), "{command}");
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_prompt_in_a_step_is_seen() {
    for place in ["/dev/tty", "/dev/stderr"] {
        // The second step's start redraws the progress line, which must not fall between the question and the `read`.
        let ask = format!(
            "until test -e begun; do sleep 0.01; done; printf 'Name? ' > {place}; read name < /dev/tty; echo \"Hello, $name\""
        );
        let steps =
            format!("BEGIN STEP: ./ask; end\nBEGIN STEP: touch begun; {PAUSE}; end\nBEGIN STEP: echo later; end");
        let project = Project::with_rule(&steps).program("ask", &ask);
        let terminal = shell(&project);
        terminal.enter("modbuild -j2 r");
        terminal.wait_for("Name?");
        project.write("go", "");
        assert!(terminal.wait_for("\nlater").contains("Name?"), "{place}");
        terminal.enter("you");
        terminal.wait_for("Hello, you");
    }
}

#[test]
#[ignore = "needs tmux"]
fn a_command_that_has_the_terminal_gets_every_ctrl_c() {
    let repl = "trap 'n=$((n + 1)); echo cancelled $n' INT; echo ready; until read line; do :; done; echo saved $line";
    let project = Project::with_rule("./repl\ntouch after").program("repl", repl);
    let terminal = shell(&project);
    terminal.enter("modbuild r");
    terminal.wait_for("ready");
    for number in 1..=3 {
        terminal.send(&["C-c"]);
        terminal.wait_for(&format!("cancelled {number}"));
        // Signals that follow each other at once count as one.
        std::thread::sleep(std::time::Duration::from_millis(150));
    }
    terminal.enter("work");
    terminal.wait_for("saved work\n\n>");
    assert!(!project.has("after"));
}
