//! The manual against the binary: its scripts verify, its transcripts run as shown, and its tables and links are true.
//!
//! Each page is followed from top to bottom in one project, as a reader would:
//!
//! | fence | what happens |
//! | --- | --- |
//! | `modbuild` | It becomes `build.module`, and must verify without a warning. |
//! | `modbuild part` | The same for blocks without their module, or statements without their rule. |
//! | `modbuild c` | The same, in a module that imports `c`. |
//! | `modbuild wrong` | It becomes `build.module`, for a transcript to show the error. |
//! | `console` | Each `$` line runs on a terminal, which must show what follows. |
//! | any, after "… as `FILE`:" or "… in `FILE`:" | It becomes that file. |
//!
//! A script with `# →` comments is run, and must print what they say.

mod common;

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use common::{Project, REPOSITORY};
use modbuild::builtins::TABLE;
use modbuild::source::limits;
use regex_lite::Regex;
use rustix::pty::{self, OpenptFlags};
use rustix::termios::{self, Winsize};

fn page(name: &str) -> String {
    fs::read_to_string(Path::new(REPOSITORY).join(name)).unwrap()
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(Path::new(REPOSITORY).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain(["README.md", "CHANGELOG.md"].map(|name| Path::new(REPOSITORY).join(name))).collect()
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).unwrap()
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

impl Fence<'_> {
    fn file(&self) -> Option<&str> {
        let named = pattern(r"\b(?:as|in)\s`([\w./-]*\.[\w.]+)`:\s*$").captures(self.prose_before);
        named.map(|found| found.get(1).unwrap().as_str()).or(self.is_script().then_some("build.module"))
    }

    fn is_script(&self) -> bool {
        self.language.starts_with("modbuild")
    }

    fn whole(&self) -> String {
        let content = self.content;
        let start = match self.language {
            "modbuild part" => "BEGIN MODULE app:",
            "modbuild c" => "BEGIN MODULE app:\nBEGIN Imports:\nc\nend",
            _ => return format!("{content}\n"),
        };
        if pattern("(?m)^BEGIN (RULE|FUNCTION|Variables)").is_match(content) {
            format!("{start}\n{content}\nend\n")
        } else {
            format!("{start}\nBEGIN RULE default:\n{content}\nend\nend\n")
        }
    }
}

/// What is left on the screen after the command, without colours, and whether it succeeded.
fn on_a_terminal(project: &Project, command: &str) -> (String, bool) {
    let screen = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
    pty::grantpt(&screen).and_then(|()| pty::unlockpt(&screen)).unwrap();
    termios::tcsetwinsize(&screen, Winsize { ws_row: 50, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 }).unwrap();
    let name = pty::ptsname(&screen, Vec::new()).unwrap();
    let open = || File::options().write(true).open(name.to_str().unwrap()).unwrap();
    let mut child =
        project.command("sh").args(["-c", command]).env("TERM", "xterm").stdout(open()).stderr(open()).spawn().unwrap();
    let mut bytes = Vec::new();
    // Linux ends a terminal's text with an error.
    let _ = File::from(screen).read_to_end(&mut bytes);
    let text = String::from_utf8(bytes).unwrap();
    let kept: Vec<&str> = text.lines().map(|line| line.rsplit('\r').next().unwrap()).collect();
    (pattern("\x1b\\[[0-9;]*[A-Za-z]").replace_all(&kept.join("\n"), "").into_owned(), child.wait().unwrap().success())
}

fn comparable(screen: &str) -> String {
    pattern(r"(?m)in [0-9.]+ s$| +$").replace_all(screen.trim_end(), "").into_owned()
}

fn replay(project: &Project, transcript: &str, faults: &mut Vec<String>) {
    for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, shown) = exchange.split_once('\n').unwrap_or((exchange, ""));
        let (screen, succeeded) = on_a_terminal(project, command);
        if comparable(&screen) != comparable(shown) || succeeded == shown.contains("error: ") {
            faults.push(format!("$ {command}\n{screen}\n--- where the page has\n{shown}"));
        }
    }
}

fn verify(project: &Project, script: &str, faults: &mut Vec<String>) {
    let promised: Vec<&str> = script.lines().filter_map(|line| Some(line.split_once("# → ")?.1)).collect();
    let run = project.run(if promised.is_empty() { "--check" } else { "--quiet" });
    let printed: Vec<&str> = run.stdout.lines().collect();
    if run.status != Some(0) || !run.stderr.is_empty() || printed.join(", ") != promised.join(", ") {
        faults.push(format!("{script}\n--- gives\n{}{}", run.stdout, run.stderr));
    }
}

/// What the page gets wrong.
fn follow(text: &str) -> Vec<String> {
    let (project, fences, mut faults) = (Project::new(), fences(text), Vec::new());
    for (index, fence) in fences.iter().enumerate() {
        if fence.language == "console" {
            replay(&project, fence.content, &mut faults);
        } else if let Some(file) = fence.file() {
            project.write(file, fence.whole());
        }
        if fence.is_script() && fence.language != "modbuild wrong" && fence.file() == Some("build.module") {
            // Its submodules may be shown right after it.
            for next in fences[index + 1..].iter().take_while(|next| next.file().is_some_and(|it| it.contains('/'))) {
                project.write(next.file().unwrap(), next.whole());
            }
            verify(&project, fence.content, &mut faults);
        }
    }
    faults
}

#[test]
fn every_page_does_what_it_shows() {
    let faults = pages().into_iter().flat_map(|path| {
        let faults = follow(&fs::read_to_string(&path).unwrap());
        faults.into_iter().map(move |fault| format!("=== {}\n{fault}\n", path.display()))
    });
    let report: String = faults.collect();
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_page_that_is_wrong_is_noticed() {
    for wrong in
        ["modbuild part\necho ${missing}", "modbuild part\nPRINT(a); # → b", "console\n$ echo a\nb", "console\n$ false"]
    {
        assert_eq!(follow(&format!("Text.\n```{wrong}\n```\n")).len(), 1, "{wrong}");
    }
}

#[test]
fn the_readmes_script_greets_caches_and_builds() {
    let readme = page("README.md");
    let script = fences(&readme).into_iter().find(Fence::is_script).unwrap().content;
    let project = Project::new().file("build.module", script).file("main.c", "int main(void) { return 7; }\n");
    project.run("greet you").prints(&["Hello, you"]);
    project.shell("modbuild build MODE=release && out/release/bin/app").exits(7);

    let project = project.program("tools/python3", "cat test_app.py").file("test_app.py", "first\n");
    let check = "PATH=$PWD/tools:$PATH modbuild check";
    project.shell(check).prints(&["first"]);
    project.shell(check).prints(&[]);
    project.write("test_app.py", "second\n");
    project.shell(check).prints(&["second"]);
}

#[test]
fn the_c_pages_targets_build_and_pass_their_test() {
    let text = page("docs/c.md");
    let script = fences(&text).into_iter().find(|fence| fence.content.contains("shared_library(")).unwrap().whole();
    let main = "int seven(void);\nint main(void) { return seven() - 7; }\n";
    let project = Project::new()
        .file("build.module", script.replace("RULE default", "RULE build"))
        .file("src/seven.c", "int seven(void) { return 7; }\n")
        .file("admin.c", main)
        .file("tests/shop_test.c", main);
    project.shell("modbuild test && out/debug/bin/shop-admin").succeeds().says("shop_test");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let (link, not_in_anchors) = (pattern(r"\]\(([^):#]*)(?:#([^)]+))?\)"), pattern(r"[^\w -]"));
    for path in pages() {
        for found in link.captures_iter(&fs::read_to_string(&path).unwrap()) {
            let target = if found[1].is_empty() { path.clone() } else { path.parent().unwrap().join(&found[1]) };
            assert!(target.exists(), "{}: {}", path.display(), &found[0]);
            let Some(anchor) = found.get(2) else { continue };
            let text = fs::read_to_string(target).unwrap().to_lowercase();
            let mut headings = text.lines().filter_map(|line| line.strip_prefix('#')?.split_once(' '));
            let leads_there = |(_, title)| not_in_anchors.replace_all(title, "").replace(' ', "-") == anchor.as_str();
            assert!(headings.any(leads_there), "{}: {}", path.display(), &found[0]);
        }
    }
}

#[test]
fn the_changelog_starts_with_this_version() {
    assert!(page("CHANGELOG.md").starts_with(concat!("# Changelog\n\n## ", env!("CARGO_PKG_VERSION"), "\n")));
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
