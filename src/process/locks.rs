//! The file locks of the processes that this thread has started. Without `/proc` none are found.

use std::fs;
use std::path::Path;

use super::tree;

pub struct Locks {
    processes: Vec<i32>,
    /// The locked files, each as `major:minor:inode`.
    files: Vec<String>,
    /// In a container, `/proc/locks` leaves out a lock whose taker has ended, as after the shell's `flock 9`.
    has_hidden: bool,
}

impl Locks {
    /// `None` if they hold no lock.
    pub fn of_children() -> Option<Self> {
        let mut processes = children(Path::new("/proc/thread-self"));
        let (mut files, mut has_hidden, mut next) = (Vec::new(), false, 0);
        while let Some(&id) = processes.get(next) {
            processes.extend(entries(id, "task").flat_map(|thread| children(&thread.path())));
            for descriptor in entries(id, "fdinfo") {
                let text = fs::read_to_string(descriptor.path()).unwrap_or_default();
                for (taker, file) in text.lines().filter(|line| line.starts_with("lock:")).filter_map(taker_and_file) {
                    has_hidden |= taker == "0";
                    files.push(file.to_owned());
                }
            }
            next += 1;
        }
        (!files.is_empty()).then_some(Self { processes, files, has_hidden })
    }

    /// Whether any process waits for one of them, or may do so unseen.
    pub fn are_wanted(&self) -> bool {
        let all = fs::read_to_string("/proc/locks").unwrap_or_default();
        let mut wanted = all.lines().filter(|line| line.contains("->")).filter_map(taker_and_file);
        self.has_hidden || wanted.any(|(_, file)| self.files.iter().any(|own| own == file))
    }

    /// Frees the locks. The processes must be traced by this thread, which keeps their ids from being used again.
    pub fn kill_holders(self) {
        self.processes.into_iter().for_each(|id| tree::send(id, libc::SIGKILL));
    }
}

fn entries(process: i32, directory: &str) -> impl Iterator<Item = fs::DirEntry> {
    fs::read_dir(format!("/proc/{process}/{directory}")).into_iter().flatten().flatten()
}

fn children(thread: &Path) -> Vec<i32> {
    let text = fs::read_to_string(thread.join("children")).unwrap_or_default();
    text.split_whitespace().filter_map(|id| id.parse().ok()).collect()
}

/// A line reads `1: FLOCK ADVISORY WRITE 4711 fe:00:1234 0 EOF`.
fn taker_and_file(line: &str) -> Option<(&str, &str)> {
    let mut fields = line.split_whitespace().rev();
    let file = fields.nth(2)?;
    Some((fields.next()?, file))
}
