//! Follows a path as the kernel is about to, one name at a time.
//!
//! Directories and links are remembered, so a path through known ones costs no system call. That something on the
//! way is missing is never remembered: another step may make the directory, and what is then done below it counts.

use std::borrow::Cow;
use std::os::unix::ffi::OsStringExt;

use super::log::{Answer, Id, Kind, Log, as_path};
use super::{Use, Watched};

/// The kernel gives up after as many.
const MOST_LINKS: usize = 40;

#[derive(Clone, Copy)]
pub(super) struct Lookup<'a> {
    /// Where a relative path starts. It is free of links.
    pub base: &'a [u8],
    pub path: &'a [u8],
    /// Whether a link at the end is followed.
    pub follow: bool,
    /// The call fails if nothing is there.
    pub must_exist: bool,
    /// `base` stands in for the root directory.
    pub base_is_root: bool,
    /// Whom `/proc/self` means, unless that is modbuild.
    pub process: Option<i32>,
}

impl<'a> Lookup<'a> {
    pub fn new(base: &'a [u8], path: &'a [u8]) -> Self {
        Self { base, path, follow: true, must_exist: false, base_is_root: false, process: None }
    }
}

/// What one name of a path turns out to be.
enum Found {
    Directory,
    Link(Vec<u8>),
    End(Id, Kind),
    Nothing,
    /// The gate has waited, so the way here may have changed.
    Outdated,
}

impl Log<'_> {
    /// Asks the gate, records what lies on the way, and begins the record of where the path ends. It ends nowhere
    /// if something on the way is missing, or if it leads to no real file.
    pub fn resolve(&mut self, lookup: &Lookup<'_>, uses: &[Use]) -> Watched<Option<(Id, Kind)>> {
        loop {
            match self.walk(lookup, uses)? {
                Found::Outdated => {}
                Found::End(id, kind) => return Ok(Some((id, kind))),
                _ => return Ok(None),
            }
        }
    }

    fn walk(&mut self, lookup: &Lookup<'_>, uses: &[Use]) -> Watched<Found> {
        // Here the root directory is the empty path.
        let base = lookup.base.strip_suffix(b"/").unwrap_or(lookup.base);
        let root = if lookup.base_is_root { base } else { b"" };
        let mut here = Vec::with_capacity(256);
        here.extend_from_slice(if lookup.path.starts_with(b"/") { root } else { base });
        let mut path = Cow::Borrowed(lookup.path);
        let (mut position, mut links) = (0, 0);
        loop {
            let (name, rest) = first_name(&path[position..]);
            position = path.len() - rest.len();
            let is_last = rest.iter().all(|byte| *byte == b'/');
            let parent_length = here.len();
            if name == b".." && here.len() > root.len() {
                // Nothing else would tell that this directory has to exist.
                if let Found::Outdated = self.test_directory(&here)? {
                    return Ok(Found::Outdated);
                }
                pop(&mut here);
            } else if !matches!(name, b"" | b"." | b"..") {
                here.push(b'/');
                here.extend_from_slice(name);
            }
            if here.len() <= parent_length && !is_last {
                continue;
            }
            let follow = lookup.follow || !rest.is_empty();
            let found = if is_virtual(&here) {
                visit_virtual(&here, is_last, follow, lookup.process)
            } else if is_last {
                self.visit_last(if here.is_empty() { b"/" } else { &here }, follow, uses)?
            } else {
                self.visit_on_the_way(&here, rest, uses)?
            };
            match found {
                Found::Directory => {}
                Found::Link(text) if text.is_empty() || links == MOST_LINKS => return Ok(Found::Nothing),
                Found::Link(mut text) => {
                    links += 1;
                    if text.starts_with(b"/") {
                        here.clear();
                        here.extend_from_slice(root);
                    } else {
                        pop(&mut here);
                    }
                    text.extend_from_slice(rest);
                    (path, position) = (Cow::Owned(text), 0);
                }
                other => return Ok(other),
            }
        }
    }

    fn test_directory(&mut self, path: &[u8]) -> Watched<Found> {
        if is_virtual(path) {
            return Ok(Found::Nothing);
        }
        let id = self.id(path);
        if self.ask(id, &[Use::Read])? == Answer::Waited {
            return Ok(Found::Outdated);
        }
        self.mark_read(id).map(|()| Found::Directory)
    }

    fn visit_last(&mut self, path: &[u8], follow: bool, uses: &[Use]) -> Watched<Found> {
        let id = self.id(path);
        let only_reads = uses == [Use::Read];
        // A link that is followed is only read, whatever happens to its target.
        let leads_on = follow && !only_reads && self.look(id)? == Kind::Link;
        if self.ask(id, if leads_on { &[Use::Read] } else { uses })? == Answer::Waited {
            return Ok(Found::Outdated);
        }
        self.access(id)?;
        let kind = match self.known_kind(id) {
            Some(kind) if only_reads => kind,
            _ => self.look(id)?,
        };
        if follow && kind == Kind::Link {
            self.mark_read(id)?;
            return Ok(Found::Link(self.link_text(id).to_vec()));
        }
        Ok(if leads_on { Found::Outdated } else { Found::End(id, kind) })
    }

    fn visit_on_the_way(&mut self, path: &[u8], rest: &[u8], uses: &[Use]) -> Watched<Found> {
        let id = self.id(path);
        let mut kind = match self.known_kind(id) {
            Some(kind @ (Kind::Directory | Kind::Link)) => kind,
            _ => self.look(id)?,
        };
        if kind != Kind::Directory {
            let whole = self.id(&join(path, rest));
            match self.ask(id, &[Use::Read])?.max(self.ask(whole, uses)?) {
                Answer::Waited => return Ok(Found::Outdated),
                // The step that makes it may have ended between our look and the gate's.
                Answer::Passed => kind = self.look(id)?,
                Answer::AskedBefore => {}
            }
        }
        if kind == Kind::Directory {
            return Ok(Found::Directory);
        }
        self.mark_read(id)?;
        Ok(if kind == Kind::Link { Found::Link(self.link_text(id).to_vec()) } else { Found::Nothing })
    }
}

/// The rest keeps its leading slash.
fn first_name(path: &[u8]) -> (&[u8], &[u8]) {
    let path = &path[path.iter().take_while(|byte| **byte == b'/').count()..];
    path.split_at(path.iter().position(|byte| *byte == b'/').unwrap_or(path.len()))
}

fn pop(path: &mut Vec<u8>) {
    path.truncate(path.iter().rposition(|byte| *byte == b'/').unwrap_or(0));
}

/// Where `rest` leads from `start` if no link is met.
pub(super) fn join(start: &[u8], rest: &[u8]) -> Vec<u8> {
    let mut path = start.strip_suffix(b"/").unwrap_or(start).to_vec();
    for name in rest.split(|byte| *byte == b'/') {
        match name {
            b"" | b"." => {}
            b".." => pop(&mut path),
            _ => {
                path.push(b'/');
                path.extend_from_slice(name);
            }
        }
    }
    if path.is_empty() { b"/".to_vec() } else { path }
}

fn is_within(path: &[u8], directory: &[u8]) -> bool {
    path.strip_prefix(directory).is_some_and(|rest| rest.is_empty() || rest[0] == b'/')
}

fn is_virtual(path: &[u8]) -> bool {
    is_within(path, b"/proc") || is_within(path, b"/sys") || is_within(path, b"/dev") && !is_within(path, b"/dev/shm")
}

/// Nothing here is recorded, but links such as `/dev/stdin` and `/proc/self/cwd` lead back to real files.
fn visit_virtual(path: &[u8], is_last: bool, follow: bool, process: Option<i32>) -> Found {
    if !follow || is_within(path, b"/sys") {
        return Found::Nothing;
    }
    if let (b"/proc/self" | b"/proc/thread-self", Some(process)) = (path, process) {
        return Found::Link(process.to_string().into_bytes());
    }
    match kernel_link(path) {
        Ok(Some(text)) => Found::Link(text),
        Err(error) if error.kind() == std::io::ErrorKind::InvalidInput && !is_last => Found::Directory,
        _ => Found::Nothing,
    }
}

/// The text of a link in `/proc`, unless it stands for a file that has no name any more.
pub(super) fn kernel_link(path: &[u8]) -> std::io::Result<Option<Vec<u8>>> {
    let text = std::fs::read_link(as_path(path))?.into_os_string().into_vec();
    let is_gone = text.ends_with(b" (deleted)") && as_path(&text).symlink_metadata().is_err();
    Ok(if is_gone { None } else { Some(text) })
}
