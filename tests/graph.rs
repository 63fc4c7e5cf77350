//! `--graph`, in its three formats.

mod common;

use common::Project;
use serde_json::{Value, json};

/// The names are keywords of DOT and Mermaid, and a rule shares its name with a submodule.
fn project() -> Project {
    let top = "BEGIN Variables: TRAP := CAPTURE(touch evaluated); end
        # Say \"hi\" \\ {there}
        BEGIN RULE build DEPENDENCY node, DIREXISTS(x), Submodules.build: end
        BEGIN RULE node: end
        BEGIN RULE class: end
        BEGIN Submodules:\nthe \"node\"\nempty\nend";
    Project::with_blocks(top)
        .module("the \"node\"", "node", "BEGIN Submodules:\ndeep\nend")
        .module("the \"node\"/deep", "sub-graph", "BEGIN RULE build DEPENDENCY top.class: end")
        .module("empty", "empty", "")
}

#[test]
fn dot_is_the_default_and_nothing_is_evaluated() {
    let project = project();
    let dot = project.run("--graph").succeeds().stdout;
    assert_eq!(project.run("--graph=dot").stdout, dot);
    let edges: Vec<&str> = dot.lines().filter(|line| line.contains("->")).map(str::trim).collect();
    let expected = [
        r#""top.build" -> "top.node";"#,
        r#""top.build" -> "sub-graph.build";"#,
        r#""sub-graph.build" -> "top.class";"#,
    ];
    assert_eq!(edges, expected);
    assert!(!project.has("evaluated"));
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_every_module_rule_and_dependency() {
    let run = project().shell("modbuild --graph | dot -Tsvg").succeeds();
    let count = |class: &str| run.stdout.matches(&format!("class=\"{class}\"")).count();
    assert_eq!((count("cluster"), count("node"), count("edge"), run.stderr.as_str()), (4, 4, 3, ""));
}

#[test]
fn mermaid_nests_the_modules() {
    project().run("--graph=mermaid").prints(&[
        "flowchart LR",
        "  subgraph m0 [\"top\"]",
        "    r0(\"build\")",
        "    r1(\"node\")",
        "    r2(\"class\")",
        "    subgraph m1 [\"node\"]",
        "      subgraph m3 [\"sub-graph\"]",
        "        r3(\"build\")",
        "      end",
        "    end",
        "    subgraph m2 [\"empty\"]",
        "    end",
        "  end",
        "  r0 --> r1",
        "  r0 --> r3",
        "  r3 --> r2",
    ]);
}

#[test]
fn the_ecd_loader_reads_the_graph_back() {
    let run = project().shell("modbuild --graph=ecd > graph.ecd && modbuild --inspect graph.ecd").succeeds();
    let elements = &serde_json::from_str::<Value>(&run.stdout).unwrap()["elements"];
    let build = &elements["/top/build()"];
    assert_eq!([&build["name"], &build["type"]], ["build", "rule"]);
    assert_eq!(build["metadata"]["description"], "Say \"hi\" \\ {there}");
    let mut required = build["requires"].as_array().unwrap().clone();
    required.sort_by_key(Value::to_string);
    assert_eq!(json!(required), json!(["/top/class()", "/top/node()", "/top/node/sub-graph/build()"]));
    assert_eq!(elements["/top/node"]["metadata"]["directory"], "the \"node\"");
    assert_eq!(run.stderr, "");
}

#[test]
fn naming_a_rule_shows_only_what_it_leads_to() {
    let dot = project().run("--graph sub-graph.build").succeeds().stdout;
    assert!(dot.contains("\"top.class\"") && !dot.contains("top.build") && !dot.contains("empty"), "{dot}");
}

#[test]
fn a_format_without_its_sign_gets_a_hint() {
    project().run("--graph mermaid").exits(2).says("`--graph=mermaid`");
}
