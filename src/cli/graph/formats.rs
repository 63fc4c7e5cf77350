//! Writes the graph for Graphviz, Mermaid and ECD readers.
//!
//! A name holds only letters, digits, `_` and `-`, so in quotes it is text to all three.

use rustc_hash::FxHashMap;
use serde_json::json;

use super::model::{Graph, Node, Visit};
use crate::cli::catalogue;
use crate::project::ModuleId;
use crate::source::Diagnostic;

const LONGEST_ECD_SOURCE: usize = 100;
const LONGEST_ECD_NAME: usize = 512;
const LONGEST_ECD_PATH: usize = 1024;

#[derive(Default)]
struct Lines(String);

impl Lines {
    fn add(&mut self, depth: usize, line: &str) {
        self.0.extend([&"  ".repeat(depth), line, "\n"]);
    }
}

impl Graph<'_> {
    pub(super) fn dot(&self) -> String {
        let project = self.project();
        let id = |(module, rule): Node<'_>| format!("\"{}.{rule}\"", project.chain(module));
        let mut lines = Lines::default();
        lines.add(0, &format!("digraph \"{}\" {{", project[ModuleId::ROOT].name));
        lines.add(1, "rankdir=LR;");
        lines.add(1, "node [shape=box, style=rounded];");
        let mut visits = self.walk().into_iter().peekable();
        while let Some((depth, visit)) = visits.next() {
            match visit {
                Visit::Enter(module) => {
                    lines.add(depth + 1, &format!("subgraph \"cluster_{}\" {{", project.chain(module)));
                    lines.add(depth + 2, &format!("label=\"{}\";", project[module].name));
                    // Graphviz does not draw an empty cluster.
                    if matches!(visits.peek(), Some((_, Visit::Leave))) {
                        lines.add(depth + 2, &format!("{} [shape=point, style=invis];", id((module, ""))));
                    }
                }
                Visit::Rule(node) => lines.add(depth + 1, &format!("{} [label=\"{}\"];", id(node), self.label(node))),
                Visit::Leave => lines.add(depth + 1, "}"),
            }
        }
        self.edges().for_each(|(from, to)| lines.add(1, &format!("{} -> {};", id(from), id(to))));
        lines.add(0, "}");
        lines.0
    }

    /// Nodes are numbered, because Mermaid reads words such as `class` and signs such as `--` in an id as syntax.
    pub(super) fn mermaid(&self) -> String {
        let (mut lines, mut numbers) = (Lines::default(), FxHashMap::default());
        lines.add(0, "flowchart LR");
        for (depth, visit) in self.walk() {
            let line = match visit {
                Visit::Enter(module) => format!("subgraph m{} [\"{}\"]", module.0, self.project()[module].name),
                Visit::Rule(node) => {
                    let number = numbers.len();
                    numbers.insert(node, number);
                    format!("r{number}(\"{}\")", self.label(node))
                }
                Visit::Leave => "end".to_owned(),
            };
            lines.add(depth + 1, &line);
        }
        self.edges().for_each(|(from, to)| lines.add(1, &format!("r{} --> r{}", numbers[&from], numbers[&to])));
        lines.0
    }

    /// A rule's segment ends in `()`, since a submodule may have the same name.
    pub(super) fn ecd(&self) -> Result<String, Diagnostic> {
        let project = self.project();
        let source: String = project[ModuleId::ROOT].name.chars().take(LONGEST_ECD_SOURCE).collect();
        let mut lines = Lines(format!("v1\nsource {source}\n\n"));
        let mut descriptions = FxHashMap::default();
        for (depth, visit) in self.walk() {
            match visit {
                Visit::Enter(module) => {
                    self.ecd_path(module, "")?;
                    let directory = crate::paths::below(&project[module].directory, project.root_directory());
                    let metadata = json!({ "directory": directory.filter(|below| !below.is_empty()).unwrap_or(".") });
                    let root = if depth == 0 { "/" } else { "" };
                    lines.add(depth, &format!("{root}{} [module] {metadata}", project[module].name));
                    let rules = catalogue::rules(self.program, module).into_iter();
                    descriptions = rules.map(|rule| (rule.name, rule.best_description().to_owned())).collect();
                }
                Visit::Rule(node @ (module, rule)) => {
                    self.ecd_path(module, &format!("/{rule}()"))?;
                    let name: String = rule.chars().take(LONGEST_ECD_NAME).collect();
                    let description = descriptions.get(rule).filter(|description| !description.is_empty());
                    let mut metadata = serde_json::Map::new();
                    if let Some(text) = description {
                        metadata.insert("description".to_owned(), json!(text));
                    }
                    if self.label(node) != rule {
                        metadata.insert("signature".to_owned(), json!(self.label(node)));
                    }
                    let metadata = if metadata.is_empty() { String::new() } else { format!(" {}", json!(metadata)) };
                    lines.add(depth, &format!("{rule}() [rule] {name}{metadata}"));
                    for (module, rule) in &self.dependencies[&node] {
                        lines.add(depth + 1, &format!("> {}", self.ecd_path(*module, &format!("/{rule}()"))?));
                    }
                }
                Visit::Leave => {}
            }
        }
        Ok(lines.0)
    }

    fn ecd_path(&self, module: ModuleId, last: &str) -> Result<String, Diagnostic> {
        let mut names: Vec<&str> = self.project().lineage(module).map(|id| self.project()[id].name.as_str()).collect();
        names.reverse();
        let path = format!("/{}{last}", names.join("/"));
        if path.chars().count() > LONGEST_ECD_PATH {
            let shown = crate::value::excerpt(&path);
            let fault = format!("the path `{shown}` is longer than the {LONGEST_ECD_PATH} characters that ECD allows");
            return Err(Diagnostic::error(fault).help("use shorter names, or another format"));
        }
        Ok(path)
    }
}
