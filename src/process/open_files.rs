//! The limit on open files, of which each running step takes a few.

use std::sync::OnceLock;

use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// Both ends of two pipes, the kept output, and files that are copied or hashed.
const PER_JOB: u64 = 8;
const FOR_THE_REST: u64 = 32;

static INHERITED: OnceLock<Rlimit> = OnceLock::new();

/// Raises the soft limit if that many jobs need it. Returns how many of them fit.
pub(super) fn make_room(jobs: usize) -> usize {
    let inherited = getrlimit(Resource::Nofile);
    let needed = jobs as u64 * PER_JOB + FOR_THE_REST;
    let Some(mut allowed) = inherited.current.filter(|soft| *soft < needed) else { return jobs };
    let raised = inherited.maximum.map_or(needed, |hard| hard.min(needed));
    if setrlimit(Resource::Nofile, Rlimit { current: Some(raised), ..inherited }).is_ok() {
        INHERITED.get_or_init(|| inherited);
        allowed = raised;
    }
    usize::try_from(allowed.saturating_sub(FOR_THE_REST) / PER_JOB).unwrap_or(jobs).clamp(1, jobs)
}

/// The user's own limit, if ours differs from it.
#[cfg(target_os = "linux")]
pub(super) fn limit_for_commands() -> Option<Rlimit> {
    INHERITED.get().copied()
}
