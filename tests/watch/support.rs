//! A running `--watch`, and the saves that it should follow.

use std::fs::{self, File};
use std::process::Child;

use crate::common::{BINARY, Project, wait_until};

pub struct Watch {
    pub child: Child,
    pub project: Project,
    waits: usize,
}

impl Watch {
    /// Its messages go to a file in the project, as they would for a user who keeps a log.
    pub fn launch(project: Project, arguments: &str) -> Self {
        let mut command = project.command(BINARY);
        command.arg("--watch").args(arguments.split(' '));
        command.stdout(File::create(project.path("stdout")).unwrap());
        let child = command.stderr(File::create(project.path("stderr")).unwrap()).spawn().unwrap();
        Self { child, project, waits: 0 }
    }

    pub fn start(project: Project) -> Self {
        let mut watch = Self::launch(project, "r");
        watch.settles();
        watch
    }

    #[track_caller]
    pub fn settles(&mut self) {
        self.waits += 1;
        wait_until("it waits for changes", || self.project.read("stderr").matches("watching ").count() >= self.waits);
    }

    /// Saves as many editors do, by renaming. That is one change however slow the machine is.
    pub fn save(&self, path: &str, content: &str) {
        self.project.write("../saved", content);
        fs::create_dir_all(self.project.path(path).parent().unwrap()).unwrap();
        fs::rename(self.project.path("../saved"), self.project.path(path)).unwrap();
    }

    #[track_caller]
    pub fn runs_after_saving(&mut self, path: &str, content: &str) {
        self.save(path, content);
        self.settles();
    }

    /// Checks what each run after the first was for.
    #[track_caller]
    pub fn ran_for(&self, files: &[&str]) {
        let said = self.project.read("stderr");
        assert_eq!(said.lines().filter_map(|line| line.strip_suffix(" changed")).collect::<Vec<_>>(), files, "{said}");
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill();
        self.child.wait().unwrap();
    }
}
