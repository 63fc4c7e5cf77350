//! Compares each path that a cached step used with what is there after its run.

use crate::process::trace::Access;
use crate::steps::files::{Kind, Stat};

/// An access, and what is at its path now.
pub struct Compared {
    pub(super) access: Access,
    pub(super) before: Stat,
    pub(super) now: Stat,
    pub(super) inode: u64,
    pub(super) is_changed: bool,
}

/// Looks at what may have been written. This needs no lock.
pub fn compare(accesses: Vec<Access>) -> Vec<Compared> {
    let compare = |access: Access| {
        let raw = if access.written || access.linked { rustix::fs::lstat(&access.path).ok() } else { access.before };
        let [before, now] = [access.before, raw].map(|raw| raw.as_ref().map(Stat::from).unwrap_or_default());
        // A new hard link changes the stamp and nothing else, and a directory's times follow its entries.
        let identity = |raw: Option<rustix::fs::Stat>| raw.map(|raw| (raw.st_ino, raw.st_mode));
        let is_changed = match (before.kind, now.kind) {
            (Kind::Directory, Kind::Directory) => false,
            _ => identity(access.before) != identity(raw) || before.edit != now.edit,
        };
        let inode = raw.map_or(0, |raw| raw.st_ino);
        if is_changed && !access.written {
            // Someone else's edit, which must not pass for what the step read.
            return Compared { access, before, now: before, inode, is_changed: false };
        }
        Compared { access, before, now, inode, is_changed }
    };
    accesses.into_iter().map(compare).collect()
}
