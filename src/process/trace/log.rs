//! What is known of each path: what it is, whether the gate was asked, and what the step did with it.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use rustix::fs::{FileType, Stat};

use super::{Access, Halt, Use, Watched};
use crate::stop::Outcome;

pub(super) type Gate<'a> = Box<dyn FnMut(&Path, Use) -> Outcome<bool> + 'a>;

/// A process can reach deeper than this in several moves, but no call of ours could.
const LONGEST_PATH: usize = 4095;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Id(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Missing,
    Directory,
    Link,
    File,
    /// A socket, FIFO or device.
    Special,
}

impl Kind {
    fn of(stat: Option<&Stat>) -> Self {
        match stat.map(|stat| FileType::from_raw_mode(stat.st_mode)) {
            None => Self::Missing,
            Some(FileType::Directory) => Self::Directory,
            Some(FileType::Symlink) => Self::Link,
            Some(FileType::RegularFile) => Self::File,
            Some(_) => Self::Special,
        }
    }
}

/// How asking the gate went. The greatest of several answers stands for them all.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Answer {
    AskedBefore,
    Passed,
    Waited,
}

#[derive(Default)]
struct Node {
    /// As last seen, with the number of waits until then.
    kind: Option<(Kind, u32)>,
    link_text: Option<Box<[u8]>>,
    /// One bit for each `Use`.
    asked: u8,
    access: Option<u32>,
    /// The step changes it. We see a call before it happens, so from then on no look at it holds for later.
    changing: bool,
    /// What it holds is the step's own work.
    replaced: bool,
    ignored: bool,
}

pub(super) struct Log<'a> {
    gate: Gate<'a>,
    nodes: IndexMap<Box<[u8]>, Node, FxBuildHasher>,
    accesses: Vec<Access>,
    /// While the gate blocks, other steps change files.
    waits: u32,
}

pub(super) fn as_path(bytes: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(bytes))
}

impl<'a> Log<'a> {
    pub fn new(gate: Gate<'a>) -> Self {
        Self { gate, nodes: IndexMap::default(), accesses: Vec::new(), waits: 0 }
    }

    pub fn into_accesses(self) -> Vec<Access> {
        let mut accesses = self.accesses;
        let ignored: Vec<&Path> =
            self.nodes.iter().filter(|(_, node)| node.ignored).map(|(path, _)| as_path(path)).collect();
        for (path, node) in &self.nodes {
            if let Some(position) = node.access.filter(|_| ignored.iter().any(|top| as_path(path).starts_with(top))) {
                let access = &mut accesses[position as usize];
                (access.read, access.written, access.listed) = (false, false, None);
            }
        }
        accesses.retain(|access| access.read || access.written || access.listed.is_some());
        accesses
    }

    pub fn id(&mut self, path: &[u8]) -> Id {
        Id(self.nodes.get_index_of(path).unwrap_or_else(|| self.nodes.insert_full(path.into(), Node::default()).0))
    }

    pub fn path(&self, id: Id) -> &[u8] {
        self.nodes.get_index(id.0).map_or(&[], |(path, _)| path)
    }

    pub fn ask(&mut self, id: Id, uses: &[Use]) -> Watched<Answer> {
        let mut answer = Answer::AskedBefore;
        let Some((path, node)) = self.nodes.get_index_mut(id.0) else { return Ok(answer) };
        for &kind in uses {
            let bit = 1 << kind as u8;
            if node.asked & bit == 0 {
                node.asked |= bit;
                node.kind = None;
                let waited = (self.gate)(as_path(path), kind).map_err(Halt::Refused)?;
                self.waits += u32::from(waited);
                answer = answer.max(if waited { Answer::Waited } else { Answer::Passed });
            }
        }
        Ok(answer)
    }

    /// What it was when last seen, unless there is reason to doubt that.
    pub fn known_kind(&self, id: Id) -> Option<Kind> {
        let node = &self.nodes[id.0];
        node.kind.filter(|(_, waits)| *waits == self.waits && !node.changing).map(|(kind, _)| kind)
    }

    /// What it is now.
    pub fn look(&mut self, id: Id) -> Watched<Kind> {
        Ok(Kind::of(self.stat(id)?.as_ref()))
    }

    fn stat(&mut self, id: Id) -> Watched<Option<Stat>> {
        if self.path(id).len() > LONGEST_PATH {
            return Err(Halt::Hindered(format!("it uses a path of more than {LONGEST_PATH} bytes")));
        }
        let stat = rustix::fs::lstat(as_path(self.path(id))).ok();
        let node = &mut self.nodes[id.0];
        node.kind = Some((Kind::of(stat.as_ref()), self.waits));
        node.link_text = None;
        Ok(stat)
    }

    /// Empty if it is no link any more.
    pub fn link_text(&mut self, id: Id) -> &[u8] {
        let Some((path, node)) = self.nodes.get_index_mut(id.0) else { return &[] };
        let read = || std::fs::read_link(as_path(path)).unwrap_or_default().as_os_str().as_bytes().into();
        node.link_text.get_or_insert_with(read)
    }

    /// Its record, which the first call begins.
    pub fn access(&mut self, id: Id) -> Watched<&mut Access> {
        if let Some(position) = self.nodes[id.0].access {
            return Ok(&mut self.accesses[position as usize]);
        }
        let position = self.accesses.len();
        let (before, path) = (self.stat(id)?, as_path(self.path(id)).to_owned());
        self.nodes[id.0].access = u32::try_from(position).ok();
        self.accesses.push(Access {
            path,
            before,
            read: false,
            opened: false,
            listed: None,
            linked: false,
            written: false,
        });
        Ok(&mut self.accesses[position])
    }

    pub fn is_replaced(&self, id: Id) -> bool {
        self.nodes[id.0].replaced
    }

    pub fn set_replaced(&mut self, id: Id, replaced: bool) {
        self.nodes[id.0].replaced = replaced;
    }

    /// Leaves a file of modbuild's own out of the result.
    pub fn ignore(&mut self, id: Id) {
        self.nodes[id.0].ignored = true;
    }

    pub fn mark_read(&mut self, id: Id) -> Watched {
        if !self.is_replaced(id) {
            self.access(id)?.read = true;
        }
        Ok(())
    }

    pub fn mark_written(&mut self, id: Id) -> Watched {
        self.access(id)?.written = true;
        self.nodes[id.0].changing = true;
        Ok(())
    }
}
