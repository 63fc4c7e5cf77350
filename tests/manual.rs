//! The manual against the binary: its scripts verify, its tutorial runs, and its tables are true.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{Project, REPOSITORY};
use modbuild::builtins::TABLE;
use modbuild::source::{Source, limits};

fn page(name: &str) -> String {
    fs::read_to_string(Path::new(REPOSITORY).join(name)).unwrap()
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(Path::new(REPOSITORY).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain([Path::new(REPOSITORY).join("README.md")]).collect()
}

struct Fence<'a> {
    prose_before: &'a str,
    language: &'a str,
    content: &'a str,
}

fn fences(text: &str) -> Vec<Fence<'_>> {
    let parts: Vec<&str> = text.split("\n```").collect();
    let fences = parts.as_chunks().0.iter().map(|[prose_before, fenced]| {
        let (language, content) = fenced.split_once('\n').unwrap_or((fenced, ""));
        Fence { prose_before, language, content }
    });
    fences.collect()
}

/// Whether the script verifies without a warning. Each submodule that it lists has a rule for each `x.rule` in it.
fn verify(script: &str, parent: Option<&str>) -> Result<(), String> {
    let project = Project::new();
    let with_submodules = |directory: &Path, script: &str| {
        project.write(directory.join("build.module"), script);
        let mut called: Vec<&str> =
            script.split('.').filter_map(|after| after.split([':', ',', ';', '(']).next()).collect();
        called.retain(|name| {
            name.bytes().all(|byte| byte.is_ascii_lowercase()) && script.contains(&format!("RULE {name}"))
        });
        called.sort_unstable();
        called.dedup();
        let rules: Vec<String> = called.iter().map(|name| format!("BEGIN RULE {name}: end")).collect();
        let listed = modbuild::syntax::parse(&Source::new(Path::new(""), script.to_owned())).submodules;
        let directories = listed.iter().map(|(line, _)| directory.join(line.replace('*', "any")));
        let directories: Vec<PathBuf> = directories.collect();
        for directory in &directories {
            let name = directory.file_name().unwrap().display();
            project.write(directory.join("build.module"), format!("BEGIN MODULE {name}:\n{}\nend", rules.join("\n")));
        }
        directories
    };
    let directory = parent.and_then(|parent| with_submodules(Path::new(""), parent).into_iter().next());
    with_submodules(&directory.unwrap_or_default(), script);
    let run = project.run("--check");
    if run.status == Some(0) && run.stderr.is_empty() { Ok(()) } else { Err(run.stderr) }
}

#[test]
fn every_script_verifies_alone_or_as_a_submodule_of_the_one_before() {
    let mut verified = 0;
    for path in pages() {
        let text = fs::read_to_string(&path).unwrap();
        let mut before = None;
        for Fence { content, .. } in fences(&text).into_iter().filter(|fence| fence.language == "modbuild") {
            if let Err(said) = verify(content, None).or_else(|alone| verify(content, before).map_err(|_| alone)) {
                panic!("{}:\n{content}\n{said}", path.display());
            }
            before = Some(content);
            verified += 1;
        }
    }
    assert!(verified >= 10);
}

#[test]
fn the_tutorial_prints_what_it_shows() {
    let (project, text) = (Project::new(), page("docs/tutorial.md"));
    for Fence { prose_before, language, content } in fences(&text) {
        if language == "console" {
            for exchange in format!("\n{content}").split("\n$ ").skip(1) {
                let lines: Vec<&str> = exchange.lines().collect();
                project.shell(lines[0]).prints(&lines[1..]).never_says("warning");
            }
        } else {
            let named = prose_before.split("Save this as `").nth(1).and_then(|rest| rest.split('`').next());
            project.write(named.unwrap_or("build.module"), format!("{content}\n"));
        }
    }
    assert!(project.has("out/hello"));
}

#[test]
fn the_readmes_script_builds_a_program() {
    let readme = page("README.md");
    let script = fences(&readme).into_iter().find(|fence| fence.language == "modbuild").unwrap().content;
    let project = Project::new().file("build.module", script).file("main.c", "int main(void) { return 7; }\n");
    project.shell("modbuild build && out/debug/bin/app").exits(7);
}

#[test]
fn the_reference_lists_the_table_of_built_ins() {
    let reference = page("docs/built-ins.md");
    let listed: Vec<&str> = reference.lines().filter(|line| line.starts_with("| `")).collect();
    let rows = TABLE.iter().map(|builtin| {
        format!("| `{}`{} | {} |", builtin.signature(), if builtin.reserved { " *" } else { "" }, builtin.help)
    });
    assert_eq!(listed, rows.collect::<Vec<_>>());
}

#[test]
fn the_stated_limits_are_the_real_ones() {
    let stated = page("docs/limits.md").replace(',', "");
    for row in [
        format!("| a script | {} MiB |", limits::SCRIPT_BYTES / limits::MIB),
        format!("`READFILE` | {} MiB |", limits::DATA_FILE_BYTES / limits::MIB),
        format!("expanded spec | {} MiB |", limits::VALUE_BYTES / limits::MIB),
        format!("of a value | {} |", limits::VALUE_ELEMENTS),
        format!("data inside one another | {} levels |", limits::NESTING),
        format!("dependencies inside one another | {} levels |", limits::CALL_DEPTH),
    ] {
        assert!(stated.contains(&row), "{row}");
    }
}
