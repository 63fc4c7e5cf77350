//! A scratch project, and the real binary run in it.
//!
//! A test reads as: files, a command line, then what must come out.

#![allow(dead_code, reason = "each test file uses its own part of this")]

pub mod terminal;

use std::fmt::Write;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_modbuild");
pub const REPOSITORY: &str = env!("CARGO_MANIFEST_DIR");

pub struct Project {
    _scratch: TempDir,
    pub root: PathBuf,
    /// Beside the project, so that no test sees the user's cache or another test's.
    pub cache: PathBuf,
}

impl Project {
    pub fn new() -> Self {
        Self::named("project")
    }

    pub fn named(directory: &str) -> Self {
        let scratch = TempDir::new().unwrap();
        let place = scratch.path().canonicalize().unwrap();
        let root = place.join(directory);
        fs::create_dir(&root).unwrap();
        Self { _scratch: scratch, root, cache: place.join("cache-of-steps") }
    }

    pub fn sharing_cache_with(self, other: &Self) -> Self {
        Self { cache: other.cache.clone(), ..self }
    }

    /// The blocks become those of module `top`, starting on line 2.
    pub fn with_blocks(blocks: &str) -> Self {
        Self::new().module("", "top", blocks)
    }

    /// The statements become those of rule `r`, starting on line 3.
    pub fn with_rule(statements: &str) -> Self {
        Self::with_blocks(&format!("BEGIN RULE r:\n{statements}\nend"))
    }

    pub fn with_variables(variables: &str, statements: &str) -> Self {
        Self::with_blocks(&format!("BEGIN Variables:\n{variables}\nend\nBEGIN RULE r:\n{statements}\nend"))
    }

    /// A copy of a project under `examples/`.
    pub fn example(name: &str) -> Self {
        let (project, source) = (Self::new(), Path::new(REPOSITORY).join("examples").join(name));
        let left_by_a_build =
            |entry: &walkdir::DirEntry| entry.file_name() == "out" || entry.file_name() == ".modbuild";
        for entry in walkdir::WalkDir::new(&source).into_iter().filter_entry(|entry| !left_by_a_build(entry)) {
            let entry = entry.unwrap();
            let copy = project.root.join(entry.path().strip_prefix(&source).unwrap());
            if entry.file_type().is_dir() {
                fs::create_dir_all(copy).unwrap()
            } else {
                _ = fs::copy(entry.path(), copy).unwrap()
            }
        }
        project
    }

    pub fn module(self, directory: &str, name: &str, blocks: &str) -> Self {
        self.file(Path::new(directory).join("build.module"), format!("BEGIN MODULE {name}:\n{blocks}\nend\n"))
    }

    pub fn file(self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) -> Self {
        self.write(path, content);
        self
    }

    /// An executable shell script.
    pub fn program(self, path: &str, code: &str) -> Self {
        // Written by another process: a file that any thread here has open for writing cannot be executed.
        self.write(format!("{path}.source"), format!("#!/bin/sh\n{code}\n"));
        assert!(
            Command::new("cp")
                .arg(self.path(format!("{path}.source")))
                .arg(self.path(path))
                .status()
                .unwrap()
                .success()
        );
        fs::remove_file(self.path(format!("{path}.source"))).unwrap();
        fs::set_permissions(self.path(path), fs::Permissions::from_mode(0o755)).unwrap();
        self
    }

    pub fn path(&self, path: impl AsRef<Path>) -> PathBuf {
        self.root.join(path)
    }

    pub fn write(&self, path: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        let path = self.path(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, path: impl AsRef<Path>) -> String {
        fs::read_to_string(self.path(path)).unwrap()
    }

    pub fn has(&self, path: impl AsRef<Path>) -> bool {
        self.path(path).symlink_metadata().is_ok()
    }

    /// Any program, started in the project with `modbuild` on its `PATH` and none of the test runner's settings.
    pub fn command(&self, program: &str) -> Command {
        let path = format!("{}:{}", Path::new(BINARY).parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut command = Command::new(program);
        command.current_dir(&self.root).env("PATH", path).stdin(Stdio::null());
        for inherited in ["MAKEFLAGS", "CARGO_MAKEFLAGS", "MFLAGS", "NO_COLOR"] {
            command.env_remove(inherited);
        }
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"MODBUILD_") {
                command.env_remove(name);
            }
        }
        command.env("MODBUILD_CACHE_DIR", &self.cache);
        command
    }

    /// Runs modbuild with arguments that are separated by spaces.
    pub fn run(&self, arguments: &str) -> Run {
        self.run_with(&arguments.split_whitespace().collect::<Vec<_>>())
    }

    pub fn run_with(&self, arguments: &[&str]) -> Run {
        self.finished(&self.command(BINARY).args(arguments).output().unwrap())
    }

    pub fn shell(&self, code: &str) -> Run {
        self.finished(&self.command("sh").args(["-c", code]).output().unwrap())
    }

    pub fn finished(&self, output: &Output) -> Run {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).replace(self.root.to_str().unwrap(), "$ROOT");
        Run { status: output.status.code(), stdout: text(&output.stdout), stderr: text(&output.stderr) }
    }
}

/// A finished run. In its text the project's directory reads `$ROOT`.
#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    fn report(&self) -> String {
        format!("status {:?}\n--- stdout\n{}--- stderr\n{}", self.status, self.stdout, self.stderr)
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.report());
        self
    }

    #[track_caller]
    pub fn succeeds(self) -> Self {
        self.exits(0)
    }

    /// It succeeded, and printed exactly these lines.
    #[track_caller]
    pub fn prints(self, lines: &[&str]) -> Self {
        self.succeeds().printed(lines)
    }

    /// It printed exactly these lines, whatever its status.
    #[track_caller]
    pub fn printed(self, lines: &[&str]) -> Self {
        let expected = lines.iter().fold(String::new(), |mut text, line| {
            writeln!(text, "{line}").unwrap();
            text
        });
        assert_eq!(self.stdout, expected, "{}", self.report());
        self
    }

    /// Standard error holds this text.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "standard error lacks {text:?}\n{}", self.report());
        self
    }

    #[track_caller]
    pub fn never_says(self, text: &str) -> Self {
        assert!(!self.stderr.contains(text), "standard error holds {text:?}\n{}", self.report());
        self
    }
}

/// Waits for what another process is about to do. The deadline only turns a hang into a failure.
#[track_caller]
pub fn wait_until(what: &str, mut happened: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_mins(1);
    while !happened() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}
