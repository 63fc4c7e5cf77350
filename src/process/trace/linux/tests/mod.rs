//! Real programs, watched in a directory of their own.

mod files;
mod gate;
mod hindrances;
mod processes;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempDir;

use crate::process::trace::{Observation, Recorder, run_traced};
use crate::process::{Collected, Command, Context, Line, run_collected};
use crate::stop::Outcome;

const C_HEADER: &str = "#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <sys/wait.h>
#define MUST(test) if (!(test)) { perror(#test); exit(1); }
";

struct Project {
    root: PathBuf,
    _directory: TempDir,
}

fn environment() -> Vec<(OsString, OsString)> {
    std::env::vars_os().filter(|(name, _)| name == "PATH").collect()
}

fn printed(mut collected: Collected) -> String {
    let mut bytes = Vec::new();
    let read = collected.for_each_chunk(|chunk| {
        bytes.extend(chunk.bytes);
        Ok(())
    });
    read.unwrap();
    String::from_utf8(bytes).unwrap()
}

impl Project {
    /// `setup` is shell code.
    fn new(setup: &str) -> Self {
        Self::within(&std::env::temp_dir(), setup)
    }

    fn within(parent: &Path, setup: &str) -> Self {
        let directory = TempDir::new_in(parent).unwrap();
        let project = Self { root: directory.path().canonicalize().unwrap(), _directory: directory };
        project.unwatched(setup);
        project
    }

    /// Makes the program `./main`.
    fn compile(self, options: &str, code: &str) -> Self {
        std::fs::write(self.root.join("main.c"), format!("{C_HEADER}{code}")).unwrap();
        self.unwatched(&format!("cc -w -pthread {options} main.c -o main"));
        self
    }

    fn command(&self, code: &str) -> Command {
        let context = Arc::new(Context { directory: self.root.to_str().unwrap().into(), ..Context::default() });
        Command {
            line: Line::Shell { code: code.to_owned(), strict: true },
            context,
            silent: true,
            on_failure: crate::process::OnFailure::default(),
        }
    }

    fn unwatched(&self, code: &str) {
        let mut collected = Collected::default();
        assert!(run_collected(&self.command(code), &mut collected).is_ok(), "{}", printed(collected));
    }

    fn run(&self, code: &str, recorder: &mut Recorder<'_>) -> (Outcome, String) {
        let mut collected = Collected::default();
        (run_traced(&self.command(code), &environment(), &mut collected, recorder), printed(collected))
    }

    /// The command must succeed.
    fn observe(&self, code: &str) -> Observation {
        let mut recorder = open_recorder();
        let (outcome, printed) = self.run(code, &mut recorder);
        assert!(outcome.is_ok(), "{outcome:?}\n{printed}");
        recorder.finish()
    }

    fn seen(&self, code: &str) -> String {
        self.describe(&self.observe(code))
    }

    /// What was seen below the root, sorted: `r`ead, `w`ritten, `?` for absent before, and the names listed.
    fn describe(&self, observation: &Observation) -> String {
        let mut entries = Vec::new();
        for access in &observation.accesses {
            let Some(path) = self.relative(&access.path) else { continue };
            let marks = [(access.before.is_none(), '?'), (access.read, 'r'), (access.written, 'w')];
            let marks: String = marks.into_iter().filter(|(holds, _)| *holds).map(|(_, mark)| mark).collect();
            let names = access.listed.as_ref().map(|listed| {
                let names: Vec<_> = listed.iter().map(|(name, _)| name.to_string_lossy()).collect();
                format!("[{}]", names.join(","))
            });
            entries.push(format!("{path}:{marks}{}", names.unwrap_or_default()));
        }
        entries.sort();
        entries.join(" ")
    }

    fn relative<'a>(&self, path: &'a Path) -> Option<&'a str> {
        path.strip_prefix(&self.root).ok()?.to_str().filter(|path| !path.is_empty())
    }

    fn has(&self, path: &str) -> bool {
        self.root.join(path).exists()
    }
}

fn open_recorder() -> Recorder<'static> {
    Recorder::new(|_, _| Ok(false))
}
