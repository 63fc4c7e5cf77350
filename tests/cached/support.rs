//! Tells what a build did with a cached step: ran it, restored it or skipped it.
//!
//! Each step first adds a line to a file beside the project. Writes there count as nothing, so no restore repeats it.

use crate::common::{Project, Run};

pub const RUN_LOG: &str = "../ran";

/// Long enough that a step which fails to wait is caught at it.
pub const SLOW: &str = "sleep 0.3";

pub fn cached(header: &str, command: &str) -> String {
    format!("BEGIN STEP {header} IS CACHED:\necho >> {RUN_LOG};\n{command};\nend\n")
}

/// A project whose rule `r` is one cached step.
pub fn project(header: &str, command: &str) -> Project {
    Project::with_rule(&cached(header, command))
}

/// A command that waits for a file. The deadline only turns a hang into a failure.
pub fn wait_for(path: &str) -> String {
    format!("timeout 60 sh -c 'until [ -e {path} ]; do sleep 0.01; done'")
}

/// Each method runs shell code and then builds `r`, with the options that the code has put in `OPTIONS`.
impl Project {
    pub fn build_after(&self, code: &str) -> Run {
        self.write(RUN_LOG, "");
        self.shell(&format!("{{ :\n{code}\n}} >&2 || exit 99\nmodbuild r --explain $OPTIONS"))
    }

    /// How often the last build started a cached step.
    pub fn starts(&self) -> usize {
        self.read(RUN_LOG).len()
    }

    #[track_caller]
    pub fn runs_after(&self, code: &str) -> Run {
        let run = self.build_after(code).succeeds();
        assert!(self.starts() > 0, "nothing ran after `{code}`\n{}\n{}", run.stderr, self.read("build.module"));
        run
    }

    #[track_caller]
    pub fn restores_after(&self, code: &str) -> Run {
        self.starts_nothing_after(code).never_says("nothing to do").says("restored")
    }

    #[track_caller]
    pub fn skips_after(&self, code: &str) -> Run {
        self.starts_nothing_after(code).says("nothing to do")
    }

    #[track_caller]
    fn starts_nothing_after(&self, code: &str) -> Run {
        let run = self.build_after(code).succeeds();
        assert!(self.starts() == 0, "a step ran after `{code}`\n{}\n{}", run.stderr, self.read("build.module"));
        run
    }

    /// Built, and at rest.
    #[track_caller]
    pub fn built(self) -> Self {
        self.runs_after("").never_says("warning");
        self.skips_after("");
        self
    }

    /// Whether a dry run lists a cached step.
    #[track_caller]
    pub fn is_stale(&self) -> bool {
        self.run("r -n").succeeds().stdout.contains(RUN_LOG)
    }

    /// A second checkout with this project's script and cache, and copies of the named paths.
    pub fn checkout(&self, directory: &str, paths: &str) -> Self {
        let other = Self::named(directory).sharing_cache_with(self);
        self.shell(&format!("cp -PR build.module {paths} '{}'", other.root.display())).succeeds();
        other
    }

    /// Compiles a C program to a place beside the project.
    pub fn c_program(self, name: &str, source: &str, flags: &str) -> Self {
        self.write(format!("../{name}.c"), source);
        self.shell(&format!("cc {flags} ../{name}.c -o ../{name}")).succeeds();
        self
    }

    /// A number that `--cache-info` prints.
    #[track_caller]
    pub fn cache_count(&self, name: &str) -> usize {
        let info = self.run("--cache-info").succeeds().stdout;
        info.lines()
            .find_map(|line| line.strip_prefix(name))
            .unwrap()
            .split_whitespace()
            .next()
            .unwrap()
            .parse()
            .unwrap()
    }
}
