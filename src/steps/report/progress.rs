//! What the user sees of the steps: a live line on a terminal, plain lines in a pipe, and a summary.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use anstyle::{AnsiColor, Style};

use crate::actions::Action;
use crate::console::{self, Verbosity, count};
use crate::process::signals;
use crate::source::display_path;
use crate::steps::cache::format_size;
use crate::steps::execute::Transcript;
use crate::steps::plan::{Job, Sequence};
use crate::stop::Outcome;

#[derive(Default)]
pub struct Progress {
    pub known: usize,
    pub skipped: usize,
    /// This includes those that were restored.
    pub ran: usize,
    pub restored: usize,
    /// Of the restored ones.
    downloaded: usize,
    ran_remotely: usize,
    /// The bytes that were downloaded and uploaded.
    pub transferred: (u64, u64),
    pub failed: usize,
    running: BTreeMap<Sequence, String>,
}

impl Progress {
    fn counter(&self) -> String {
        format!("[{}/{}]", self.skipped + self.ran + self.failed, self.known)
    }

    pub fn count_origin(&mut self, transcript: &Transcript) {
        match (transcript.restored, transcript.remote) {
            (true, true) => {
                self.restored += 1;
                self.downloaded += 1;
            }
            (true, false) => self.restored += 1,
            (false, true) => self.ran_remotely += 1,
            (false, false) => {}
        }
    }

    pub fn start(&mut self, sequence: Sequence, name: &str) {
        if console::is_live() {
            self.running.insert(sequence, name.to_owned());
            self.draw();
        }
    }

    pub fn stop(&mut self, sequence: Sequence) {
        self.running.remove(&sequence);
    }

    pub fn draw(&self) {
        if self.running.is_empty() {
            return console::erase_progress();
        }
        let names: Vec<&str> = self.running.values().take(20).map(String::as_str).collect();
        console::show_progress(&format!("{} {}", self.counter(), names.join(", ")));
    }

    /// Shows a step that has ended: its commands, where they are of interest, then all that it printed.
    pub fn show(&self, job: &Job, name: &str, directory: &str, transcript: Transcript, failed: bool) -> Outcome {
        let verbosity = console::verbosity();
        let of_interest = !console::is_live() || verbosity == Verbosity::Verbose || !transcript.output.is_empty();
        let wanted = if failed { transcript.started > 0 } else { of_interest && verbosity > Verbosity::Quiet };
        if wanted {
            let commands =
                job.step.actions[..transcript.started].iter().enumerate().filter_map(|(position, (action, _))| {
                    match action {
                        Action::Run(command) if !command.silent || failed && position + 1 == transcript.started => {
                            Some(command.text())
                        }
                        _ => None,
                    }
                });
            let mut lines: Vec<_> = commands.collect();
            // Commands, and the compilers that they start, name files relative to their module.
            let directory = display_path(Path::new(directory));
            let place = if lines.is_empty() || directory == "." { String::new() } else { format!(" {directory}:") };
            if lines.is_empty() {
                lines.push(match (transcript.restored, transcript.remote) {
                    (true, true) => format!("{name} (downloaded)").into(),
                    (true, false) => format!("{name} (restored)").into(),
                    _ => name.into(),
                });
            }
            let remote = if transcript.remote && !transcript.restored { " (remote)" } else { "" };
            let counter = self.counter() + remote + &place;
            console::print_error(
                lines
                    .iter()
                    .map(|line| [&counter, " ", &console::paint(Style::new().bold(), line), "\n"].concat())
                    .collect::<String>(),
            );
        }
        transcript.output.show()
    }

    /// `acted` says whether the script did anything outside its steps.
    pub fn summarise(&self, succeeded: bool, acted: bool, elapsed: Duration) {
        if self.known > 0 && succeeded && self.ran == 0 {
            if acted {
                console::say(&format!("{} up to date", count(self.skipped, "step")));
            } else {
                say_nothing_to_do(self.skipped);
            }
        } else if self.known > 0
            && (console::is_live() || self.restored + self.ran_remotely > 0 || self.transferred.1 > 0)
        {
            let (word, colour) = if succeeded { ("done", AnsiColor::Green) } else { ("stopped", AnsiColor::Red) };
            let not_run = self.known - self.skipped - self.ran - self.failed;
            let unfinished = if signals::check().is_ok() { "failed" } else { "interrupted" };
            let of_which = |number, how| if number > 0 { format!(" ({number} {how})") } else { String::new() };
            let restored = format!("restored{}", of_which(self.downloaded, "downloaded"));
            let traffic = match self.transferred {
                (0, 0) => String::new(),
                (down, up) => format!("; {} down, {} up", format_size(down), format_size(up)),
            };
            let others = [
                (self.restored, restored.as_str()),
                (self.skipped, "up to date"),
                (self.failed, unfinished),
                (not_run, "not run"),
            ];
            let others: String = others
                .iter()
                .filter(|(number, _)| *number > 0)
                .map(|(number, what)| [", ", &number.to_string(), " ", what].concat())
                .collect();
            let word = console::paint(colour.on_default().bold(), word);
            console::say(&format!(
                "{word}: {} ran{}{others}, in {:.1} s{traffic}",
                count(self.ran - self.restored, "step"),
                of_which(self.ran_remotely, "remotely"),
                elapsed.as_secs_f64()
            ));
        }
    }
}

pub fn say_nothing_to_do(steps: usize) {
    console::say(&format!("nothing to do: {} up to date", count(steps, "step")));
}
