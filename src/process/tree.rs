//! Which processes descend from this one, and which it descends from.
//!
//! Commands stay in modbuild's process group, so that they keep the terminal, stop with Ctrl-Z and die with the
//! group. The price is that a signal sent to modbuild alone must be carried to each of them.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;
use rustix::process::{Pid, Signal, kill_process};

/// In the environment of every command; it identifies one whose parent has gone.
pub const MARKER: &str = "MODBUILD_PID";

pub fn marker() -> &'static str {
    static TEXT: OnceLock<String> = OnceLock::new();
    TEXT.get_or_init(|| std::process::id().to_string())
}

#[derive(Clone, Copy, Debug)]
pub struct Process {
    pub id: i32,
    pub parent: i32,
    pub group: i32,
    pub session: i32,
    /// In clock ticks since the system started. With the id, it tells one process from all others.
    pub started: u64,
    /// Bit masks of signals.
    ignored: u64,
    caught: u64,
}

impl Process {
    pub fn ignores(self, signal: i32) -> bool {
        self.ignored >> (signal - 1) & 1 == 1
    }

    pub fn catches(self, signal: i32) -> bool {
        self.caught >> (signal - 1) & 1 == 1
    }

    pub fn shares_our_group(self) -> bool {
        self.group == rustix::process::getpgrp().as_raw_pid()
    }

    pub fn read(id: i32) -> Option<Self> {
        let stat = std::fs::read(format!("/proc/{id}/stat")).ok()?;
        // The program's name comes first, in parentheses, and may hold anything.
        let after_name = stat.rsplit(|byte| *byte == b')').next()?;
        let fields: Vec<&str> = str::from_utf8(after_name).ok()?.split_whitespace().collect();
        if matches!(*fields.first()?, "Z" | "X") {
            return None;
        }
        Some(Self {
            id,
            parent: fields.get(1)?.parse().ok()?,
            group: fields.get(2)?.parse().ok()?,
            session: fields.get(3)?.parse().ok()?,
            started: fields.get(19)?.parse().ok()?,
            ignored: fields.get(30)?.parse().ok()?,
            caught: fields.get(31)?.parse().ok()?,
        })
    }

    pub fn is_alive(self) -> bool {
        Self::read(self.id).is_some_and(|now| now.started == self.started)
    }

    /// Whether it has opened the terminal by name, as a program does that asks in spite of its redirected streams.
    pub fn has_opened_terminal(self) -> bool {
        let mut files = std::fs::read_dir(format!("/proc/{}/fd", self.id)).into_iter().flatten().flatten();
        files.any(|file| file.path().read_link().is_ok_and(|target| target.as_os_str() == "/dev/tty"))
    }

    pub fn has_variable(self, name: &str, value: &str) -> bool {
        let wanted = format!("{name}={value}");
        let environment = std::fs::read(format!("/proc/{}/environ", self.id)).unwrap_or_default();
        environment.split(|byte| *byte == 0).any(|entry| entry == wanted.as_bytes())
    }
}

pub fn own_id() -> i32 {
    rustix::process::getpid().as_raw_pid()
}

pub fn send(id: i32, signal: i32) {
    if let (Some(id), Some(signal)) = (Pid::from_raw(id), Signal::from_named_raw(signal)) {
        // It may have ended by itself.
        let _ = kill_process(id, signal);
    }
}

/// Everything that commands started and that still lives. A daemon that left the process group and its parent is
/// meant to outlive the build, and is left out.
pub fn descendants() -> Vec<Process> {
    let own_id = own_id();
    with_descendants(|process| {
        process.parent == own_id || process.shares_our_group() && process.has_variable(MARKER, marker())
    })
}

/// The living processes that `is_wanted` picks, and all below them. Empty where there is no `/proc`.
pub fn with_descendants(is_wanted: impl Fn(&Process) -> bool) -> Vec<Process> {
    let own_id = own_id();
    let entries = std::fs::read_dir("/proc").into_iter().flatten().flatten();
    let ids = entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).filter(|id| *id != own_id);
    let (mut found, mut others): (Vec<Process>, Vec<Process>) = ids.filter_map(Process::read).partition(is_wanted);
    let mut parents: FxHashSet<i32> = found.iter().map(|process| process.id).collect();
    loop {
        let before = found.len();
        found.extend(others.extract_if(.., |process| parents.contains(&process.parent)));
        parents.extend(found[before..].iter().map(|process| process.id));
        if found.len() == before {
            return found;
        }
    }
}

/// Whether the process `id` started this one, directly or not.
pub fn is_ancestor(id: i32) -> bool {
    let mut ancestors = std::iter::successors(Process::read(own_id()), |process| Process::read(process.parent));
    ancestors.any(|process| process.parent == id) || std::env::var(MARKER).is_ok_and(|marker| marker == id.to_string())
}
