//! The loaders agree with the formats' own tools: Velocity, Java and Python's readers.

#[path = "../common/mod.rs"]
mod common;
mod templates;

use std::env;
use std::fs::File;
use std::path::{Path, PathBuf};

use common::{BINARY, Project, REPOSITORY};
use serde_json::Value;

const VELOCITY: &str =
    "/usr/share/java/velocity.jar:/usr/share/java/commons-collections3.jar:/usr/share/java/commons-lang.jar";

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |number| number.parse().unwrap())
}

fn program(name: &str) -> String {
    format!("{REPOSITORY}/tests/data_peers/{name}")
}

/// One start of a peer serves all the items, which it gets with NUL between them.
fn ask(project: &Project, command: &[&str], items: &[String]) -> String {
    project.write("items", items.join("\0"));
    let items = File::open(project.path("items")).unwrap();
    let output =
        project.command(command[0]).args(&command[1..]).env("LC_ALL", "C.UTF-8").stdin(items).output().unwrap();
    project.finished(&output).succeeds().stdout
}

/// The tree, or the error.
fn inspect(project: &Project, path: &str) -> Result<Value, String> {
    let run = project.run_with(&["--inspect", path]);
    match run.status {
        Some(0) => Ok(serde_json::from_str(&run.stdout).unwrap()),
        _ => Err(run.exits(1).stderr),
    }
}

/// Those of Debian's Maven and Java and of the crates that this project is built from; or all below `DATA_FILES`.
fn installed_files(extensions: &[&str], most: usize) -> Vec<String> {
    let cargo = env::var_os("CARGO_HOME").map_or_else(|| env::home_dir().unwrap().join(".cargo"), PathBuf::from);
    let chosen = env::var_os("DATA_FILES").map(|roots| env::split_paths(&roots).collect::<Vec<_>>());
    let most = if chosen.is_some() { usize::MAX } else { most };
    let roots = chosen.unwrap_or_else(|| {
        let debian = ["/usr/share/maven-repo", "/usr/share/maven", "/usr/lib/jvm"].map(PathBuf::from);
        debian.into_iter().chain(locked_crates(&cargo)).collect()
    });
    // A parser's own tests are made to be odd, and are no project's real files.
    let is_real = |entry: &walkdir::DirEntry| entry.file_name() != "tests";
    let walk = |root| walkdir::WalkDir::new(root).sort_by_file_name().into_iter().filter_entry(is_real);
    let entries = roots.iter().flat_map(walk).flatten();
    let paths = entries.map(|entry| entry.path().to_owned()).filter(|path| path.is_file());
    let wanted = |path: &PathBuf| path.extension().is_some_and(|found| extensions.iter().any(|it| found == *it));
    paths.filter(wanted).filter_map(|path| path.to_str().map(str::to_owned)).take(most).collect()
}

fn locked_crates(cargo: &Path) -> Vec<PathBuf> {
    let lock = std::fs::read_to_string(format!("{REPOSITORY}/Cargo.lock")).unwrap();
    let is_locked = |path: &PathBuf| {
        let folder = path.file_name().unwrap().to_string_lossy();
        folder
            .match_indices('-')
            .any(|(at, _)| lock.contains(&format!("name = \"{}\"\nversion = \"{}\"", &folder[..at], &folder[at + 1..])))
    };
    glob::glob(&format!("{}/registry/src/*/*", cargo.display())).unwrap().flatten().filter(is_locked).collect()
}

#[test]
#[ignore = "needs java and velocity"]
fn altered_text_gives_what_velocity_gives() {
    let project = Project::new();
    let templates: Vec<_> = (0..setting("TEMPLATES", 1500)).map(templates::generate).collect();
    let results = ask(&project, &["java", "-cp", VELOCITY, &program("RenderTemplates.java")], &templates);
    let results: Vec<_> = results.split_terminator('\0').collect();
    assert_eq!(results.len(), templates.len());
    let mut differences = Vec::new();
    for (template, result) in templates.iter().zip(&results) {
        project.write("a.spec", format!("@({})", Value::from(template.as_str())));
        let ours = inspect(&project, "a.spec");
        if ours.as_ref().ok().and_then(Value::as_str) != result.strip_prefix('+') {
            differences.push(format!("{template:?}\n  Velocity: {result:?}\n  modbuild: {ours:?}"));
        }
    }
    differences.sort_by_key(String::len);
    let shortest = differences[..differences.len().min(8)].join("\n");
    assert!(differences.is_empty(), "{} templates differ, such as\n{shortest}", differences.len());
    let rendered = results.iter().filter(|result| result.starts_with('+')).count();
    assert!(rendered > templates.len() * 3 / 4, "Velocity renders only {rendered} of the templates");
}

#[test]
#[ignore = "needs python3, python3-yaml and maven"]
fn installed_files_give_the_trees_that_python_reads() {
    for extensions in [&["toml"][..], &["yaml", "yml"], &["pom", "xml"]] {
        let files = installed_files(extensions, 400);
        let report = ask(&Project::new(), &["/usr/bin/python3", &program("compare.py"), BINARY], &files);
        let compared: usize = report.trim().parse().unwrap_or_else(|_| panic!("some files differ:\n{report}"));
        println!("{compared} files of {extensions:?} agree");
        assert!(compared >= 10, "only {compared} files of {extensions:?} were compared");
    }
}

#[test]
#[ignore = "needs java"]
fn properties_are_read_as_java_reads_them() {
    const PARTS: [&str; 22] = [
        "a",
        "key",
        "é",
        "=",
        ":",
        " ",
        " ",
        "\t",
        "\u{C}",
        "\n",
        "\n",
        "\r\n",
        "\r",
        "\\",
        "\\\n",
        "\\\\",
        "#",
        "!",
        "\\n",
        "\\u00e9",
        "\\ud83d\\ude00",
        "\\ ",
    ];
    let project = Project::new();
    let mut files = installed_files(&["properties"], 400);
    assert!(!files.is_empty());
    println!("{} installed files", files.len());
    for seed in 0..500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let text: String = (0..random.usize(..25)).map(|_| random.choice(PARTS).unwrap()).collect();
        let name = format!("{seed}.properties");
        project.write(&name, text + ["z", "z\n", "z\\"][random.usize(..3)]);
        files.push(name);
    }
    let trees = ask(&project, &["java", &program("ReadProperties.java")], &files);
    assert_eq!(trees.lines().count(), files.len());
    for (file, tree) in files.iter().zip(trees.lines()) {
        // Java also keeps half a surrogate pair, which is no text to us or to the JSON reader.
        let expected = serde_json::from_str(tree).unwrap_or(Value::Null);
        let text = String::from_utf8_lossy(&std::fs::read(project.path(file)).unwrap()).into_owned();
        assert_eq!(inspect(&project, file).unwrap_or(Value::Null), expected, "{file}: {text:?}");
    }
}
