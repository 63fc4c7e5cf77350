//! A real terminal: a tmux server of the test's own, to type into and to read the screen of.

use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::Project;

pub struct Terminal<'a> {
    project: &'a Project,
    /// Holds the server's socket.
    home: TempDir,
}

impl<'a> Terminal<'a> {
    pub fn open(project: &'a Project, shell: &str, columns: usize) -> Self {
        let terminal = Self { project, home: TempDir::new().unwrap() };
        let start = format!("exec env PS1='> ' HISTFILE= {shell}");
        terminal.tmux(&["new-session", "-d", "-x", &columns.to_string(), "-y", "50", "sh", "-c", &start]);
        terminal.wait_for(">");
        terminal
    }

    fn tmux(&self, arguments: &[&str]) -> String {
        let mut command = self.project.command("tmux");
        command.args(["-u", "-f", "/dev/null", "-S"]).arg(self.home.path().join("socket")).args(arguments);
        String::from_utf8_lossy(&command.output().unwrap().stdout).into_owned()
    }

    /// Text, or keys by tmux's names for them.
    pub fn send(&self, keys: &[&str]) {
        self.tmux(&[&["send-keys"], keys].concat());
    }

    pub fn enter(&self, line: &str) {
        self.send(&[line, "Enter"]);
    }

    /// The screen with the escape sequences of its colours.
    pub fn painted_screen(&self) -> String {
        self.tmux(&["capture-pane", "-p", "-e"])
    }

    /// The screen, once it shows the text. The deadline only turns a hang into a failure.
    #[track_caller]
    pub fn wait_for(&self, text: &str) -> String {
        let deadline = Instant::now() + Duration::from_mins(1);
        loop {
            let screen = self.tmux(&["capture-pane", "-p"]);
            if screen.contains(text) {
                return screen;
            }
            assert!(Instant::now() < deadline, "{text:?} never appeared on\n{screen}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}
