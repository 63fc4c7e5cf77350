//! Parameters of rules and functions, and what the command line makes of them.

use serde_json::{Value, json};

use crate::common::Project;

fn project() -> Project {
    Project::with_blocks(
        "BEGIN Variables: INPUT MODE := debug; end
         BEGIN RULE package(stage): PRINT(package ${stage}); end
         # Ship it.
         BEGIN RULE deploy(stage, region := eu, flags...) DEPENDENCY package(stage):
             @printf '<%s>' ${stage} ${region} ${flags} && echo
         end
         BEGIN RULE all DEPENDENCY deploy(a), package(b), deploy(a, eu), package(a): package(a); end
         BEGIN RULE mode: PRINT(MODE); end",
    )
}

#[test]
fn words_fill_parameters_in_order_and_by_name() {
    for (words, last) in [
        ("deploy live", "<live><eu>"),
        ("deploy live us x y", "<live><us><x><y>"),
        ("deploy live region=us x", "<live><us><x>"),
        ("deploy stage=live us", "<live><us>"),
        ("region=us deploy live", "<live><us>"),
        ("deploy -- live us --force MODE=x", "<live><us><--force><MODE=x>"),
        ("deploy live MODE=x region= a", "<live><a>"),
        ("deploy live http://h/?a=b key=value", "<live><http://h/?a=b><key=value>"),
    ] {
        project().run(words).prints(&["package live", last]).never_says("warning");
    }
    project().run("package mode mode package b").prints(&["package mode", "debug", "package b"]);
    project().run_with(&["package", "$(x); 'y"]).prints(&["package $(x); 'y"]);
}

#[test]
fn a_wrong_command_line_runs_nothing() {
    for (words, fault) in [
        ("mode deploy", "deploy(stage, region := eu, flags...)"),
        ("mode deploy live regoin=us", "did you mean `region`?"),
        ("mode deploy live stage=test", "given twice"),
        ("mode package a b", "takes no more words: `modbuild package stage`"),
        ("mode region=us", "a rule that is not named here"),
    ] {
        project().run(words).exits(2).printed(&[]).says(fault);
    }
}

#[test]
fn a_rule_runs_once_for_each_list_of_arguments_and_always_when_called() {
    project().run("all").prints(&["package a", "<a><eu>", "package b", "package a"]);
}

#[test]
fn a_function_has_defaults_and_a_rest() {
    let function = "BEGIN FUNCTION f(a, b := ${a}2, none :=, rest...): PRINT(a, b, SIZE(none), JOIN(rest, +)); end";
    Project::with_blocks(&format!("{function}\nBEGIN RULE r: f(x); f(x, y, z, WORDS(1 2), 3); end"))
        .run("r")
        .prints(&["x, x2, 0, ", "x, y, 1, 1+2+3"]);
}

#[test]
fn slips_in_headers_and_calls_are_found_by_verifying() {
    for (blocks, fault) in [
        ("BEGIN RULE r(a..., b): end", "must be last"),
        ("BEGIN RULE r(a := 1, b): end", "cannot follow an optional"),
        ("BEGIN RULE r(a = 1): end", "a default follows `:=`"),
        ("BEGIN RULE r *args: end", "parameters stand in parentheses"),
        ("BEGIN RULE r(a): end BEGIN RULE s DEPENDENCY r: end", "takes 1 argument, not 0"),
        ("BEGIN RULE r(a := 1): end BEGIN RULE s: r(1, 2); end", "takes at most 1 argument, not 2"),
        ("BEGIN RULE py:test DEPENDENCY gen: end", "`py-test`"),
        ("BEGIN RULE a:b:c(x):\nend", "`a-b-c`"),
    ] {
        Project::with_blocks(blocks).run("--check").exits(2).says(fault);
    }
    Project::with_blocks("BEGIN RULE r:echo a; end").run("r").prints(&["a"]);
}

fn family(top: &str) -> Project {
    Project::with_blocks(&format!("{top}\nBEGIN Submodules:\na\nb\nend"))
        .module("a", "a", "BEGIN RULE build(arch, mode := own): PRINT(a, arch, mode); end")
        .module("b", "b", "BEGIN RULE build: PRINT(b); end")
}

#[test]
fn a_cascade_hands_arguments_on_by_name() {
    let project = family("BEGIN RULE build(mode, arch := x86): PRINT(top); end");
    project.run("build fast").prints(&["top", "a, x86, fast", "b"]);
    project.run("build fast arm build slow arm").prints(&["top", "a, arm, fast", "b", "top", "a, arm, slow"]);
    project.run("a.build arm").prints(&["a, arm, own"]);
    family("").run("build arm").prints(&["a, arm, own", "b"]);
    for entry in ["Submodules.build", "Submodules.build(arch, mode)", "a.build(arch, mode), b.build"] {
        let top = format!("BEGIN RULE build(mode, arch) DEPENDENCY {entry}: PRINT(top); end");
        family(&top).run("build fast arm").prints(&["a, arm, fast", "b", "top"]);
    }
}

#[test]
fn a_submodule_that_needs_more_says_so_before_anything_runs() {
    let project = family("BEGIN RULE build: PRINT(top); end");
    project.run("build").exits(2).printed(&[]).says("add `arch=value`");
    project.run("build arch=arm").prints(&["top", "a, arm, own", "b"]);
    family("BEGIN RULE r: Submodules.build(); end").run("--check").exits(2).says("takes at least 1 argument");
}

#[test]
fn words_after_the_dashes_that_nothing_takes_get_a_warning() {
    project().run("package a -- -x").prints(&["package a"]).says("warning: nothing takes `-x`");
    let reader = "BEGIN FUNCTION f: PRINT(ARGUMENTS()); end BEGIN RULE r: f(); end BEGIN RULE s: end";
    Project::with_blocks(reader).run("r -- x").prints(&["x"]).never_says("warning");
    Project::with_blocks(reader).run("s -- x").succeeds().says("nothing takes `x`");
}

#[test]
fn an_input_that_is_sure_to_be_read_is_missed_before_anything_runs() {
    let run = |rule: &str| {
        let variables = "BEGIN Variables: INPUT HOST; URL := ${HOST}/x; NO := no; end";
        let others = "BEGIN RULE first: PRINT(ran); end BEGIN FUNCTION f: PRINT(URL); end";
        Project::with_blocks(&format!("{variables}\n{others}\nBEGIN RULE r {rule} end")).run("first r")
    };
    for sure in [": echo ${HOST};", ": f();", "DEPENDENCY HOST == a:", ": BEGIN STEP: PRINT(URL); end"] {
        run(sure).exits(1).printed(&[]).says("the input `HOST` was not given");
    }
    for unsure in
        [": if NO then f(); end", "DEPENDENCY NO: f();", ": PRINT(IF(NO, HOST));", ": HOST := a; var x := HOST;"]
    {
        run(unsure).prints(&["ran"]);
    }
}

#[test]
fn parameters_show_wherever_rules_do() {
    let project = project();
    assert!(project.run("-l").stdout.contains("\n  deploy stage [region=eu] [flags...]  Ship it.\n"));
    let listed: Value = serde_json::from_str(&project.run("--json").stdout).unwrap();
    let deploy = &listed["modules"][0]["rules"][1];
    assert_eq!(deploy["dependencies"], json!(["package"]));
    let region = json!({ "name": "region", "default": "eu", "required": false, "variadic": false });
    assert_eq!(deploy["parameters"][1], region);
    let names = project.run("--complete-names deploy").succeeds().stdout;
    assert!(names.contains("deploy\tstage [region=eu] [flags...] - Ship it.\n") && names.contains("\nregion=\t"));
    assert!(!project.run("--complete-names").stdout.contains("\nregion=\t"));
    let graph = project.run("--graph deploy live region=us").succeeds().stdout;
    assert!(graph.contains("deploy(stage, region, flags...)") && graph.contains("\"top.deploy\" -> \"top.package\""));
    project.run("-n deploy a").prints(&["PRINT(package a)", "printf '<%s>' a eu  && echo"]);
}

#[test]
fn the_list_has_groups_and_hides_private_rules() {
    let project = Project::with_blocks(
        "BEGIN RULE build:\n# [Not a group]\nend\nBEGIN RULE _helper: PRINT(hidden); end\n\
         # [Database]\n# Migrate.\nBEGIN RULE migrate: end\nBEGIN RULE seed: end",
    );
    project.run("-l").prints(&["top", "  build", "", "  [Database]", "  migrate  Migrate.", "  seed"]);
    project.run("_helper").prints(&["hidden"]);
    assert!(!project.run("--complete-names").stdout.contains("_helper"));
    let listed: Value = serde_json::from_str(&project.run("--json").stdout).unwrap();
    let rules = &listed["modules"][0]["rules"];
    assert_eq!(
        [&rules[1]["private"], &rules[1]["group"], &rules[3]["group"]],
        [&json!(true), &json!(null), &json!("Database")]
    );
}

#[test]
fn the_new_forms_are_formatted() {
    let project = Project::with_blocks(
        "begin variables:\nDOTENV( .env )\nX:=IF( !(PATH==a)&&PATH!=b ,c,d );\nend\n\
         begin rule r( a,b:=x y,c ... )dependency s( a,b ):\nexport  var Y as Z:=1;\nend\nbegin rule s(a,b): end"
            .replace(")dep", ") dep")
            .as_str(),
    );
    project.run("--fmt").succeeds();
    let text = project.read("build.module");
    for line in [
        "\n        DOTENV(.env)\n        X := IF(!(PATH == a) && PATH != b, c, d);\n",
        "\n    BEGIN RULE r(a, b := x y, c...) DEPENDENCY s(a, b):\n        EXPORT var Y AS Z := 1;\n",
    ] {
        assert!(text.contains(line), "{text}");
    }
}
