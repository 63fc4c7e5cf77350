//! `--completions`, in the real shells.

mod common;

use common::Project;
use common::terminal::Terminal;

fn project() -> Project {
    let top = "BEGIN Variables:\nINPUT COMPILER := CAPTURE(touch evaluated);\nend
        # Build: $(touch expanded) `touch expanded` [it]
        BEGIN RULE build: end\nBEGIN RULE bundle(stage): end\nBEGIN FUNCTION burn: end\nBEGIN Submodules:\nlib\nend";
    Project::with_blocks(top).module("lib", "lib", "BEGIN RULE test: end").module("other", "o", "BEGIN RULE alone: end")
}

/// Each line, and what one press of Tab makes of it.
const COMPLETED: [(&str, &str); 10] = [
    ("modbuild bui", "modbuild build"),
    ("modbuild build te", "modbuild build test"),
    ("modbuild bundle st", "modbuild bundle stage="),
    ("modbuild lib.t", "modbuild lib.test"),
    ("modbuild COMP", "modbuild COMPILER="),
    ("modbuild COMPILER=build.m", "modbuild COMPILER=build.module"),
    ("modbuild -C other al", "modbuild -C other alone"),
    ("modbuild --dry", "modbuild --dry-run"),
    ("modbuild --graph=m", "modbuild --graph=mermaid"),
    ("modbuild --color ne", "modbuild --color never"),
];

fn completes_when_typed(shell: &str, setup: &str) {
    let project = project();
    let terminal = Terminal::open(&project, shell, 100);
    terminal.enter(&format!("{setup}; echo rea''dy"));
    terminal.wait_for("ready");
    for (typed, completed) in COMPLETED {
        terminal.send(&[typed, "Tab"]);
        terminal.wait_for(completed);
        terminal.send(&["C-u"]);
    }
    terminal.send(&["modbuild bu", "Tab", "Tab"]);
    terminal.wait_for("bundle");
    assert!(!project.has("evaluated") && !project.has("expanded"));
}

#[test]
#[ignore = "needs bash and tmux"]
fn bash_completes_rules_inputs_and_options() {
    completes_when_typed("bash --norc", "eval \"$(modbuild --completions bash)\"");
}

#[test]
#[ignore = "needs zsh and tmux"]
fn zsh_completes_rules_inputs_and_options() {
    completes_when_typed("zsh -f", "autoload compinit; compinit -uD; eval \"$(modbuild --completions zsh)\"");
}

#[test]
#[ignore = "needs zsh and tmux"]
fn zsh_loads_the_script_from_its_function_path() {
    let setup =
        "mkdir ../f; modbuild --completions zsh > ../f/_modbuild; fpath+=(../f); autoload compinit; compinit -uD";
    completes_when_typed("zsh -f", setup);
}

#[test]
#[ignore = "needs fish"]
fn fish_completes_rules_inputs_and_options() {
    let project = project();
    for (typed, completed) in COMPLETED {
        let code = format!("modbuild --completions fish | source; complete -C '{typed}'");
        let run = project.finished(&project.command("fish").args(["--no-config", "-c", &code]).output().unwrap());
        let offered: Vec<&str> = run.stdout.lines().filter_map(|line| line.split('\t').next()).collect();
        assert_eq!(offered, [completed.rsplit(' ').next().unwrap()], "{run:?}");
    }
    assert!(!project.has("evaluated") && !project.has("expanded"));
}

#[test]
fn the_names_come_with_descriptions_and_nothing_is_evaluated() {
    let project = project();
    let build = "build\tBuild: $(touch expanded) `touch expanded` [it]";
    project.run("--complete-names").prints(&[build, "bundle\tstage", "test\t", "COMPILER=\t", "lib.test\t"]);
    assert!(!project.has("evaluated"));
}

#[test]
fn a_broken_project_offers_nothing_and_says_nothing() {
    assert_eq!(Project::with_blocks("BEGIN").run("--complete-names").prints(&[]).stderr, "");
}

#[test]
fn each_script_knows_the_options_and_needs_no_project() {
    for shell in ["bash", "zsh", "fish"] {
        let script = Project::new().run_with(&["--completions", shell]).succeeds().stdout;
        assert!(
            script.contains("keep-going") && script.contains("mermaid") && !script.contains("@OPTIONS@"),
            "{script}"
        );
    }
}
