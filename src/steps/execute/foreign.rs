//! Which of the files that a run wrote may hold somebody else's work.
//!
//! A step's own files are removed before its next run and by `--clean`, since it can make them again. That is not so
//! for what it has edited, moved or packed away, nor for what it has added to a repository.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::compared::Compared;
use crate::steps::files::Kind;

const REPOSITORIES: [&str; 4] = [".git", ".hg", ".jj", ".svn"];

pub struct Foreign<'a> {
    root: &'a Path,
    /// It read or moved a file of the project that was not its own, and that is gone. Any new file may hold it now.
    has_consumed: bool,
    /// The inodes of the others' files that have left their places, with their size and time.
    moved: FxHashSet<(u64, u32)>,
    /// The `.git` directories and the like that the step has made, now or earlier.
    own_repositories: FxHashSet<&'a Path>,
}

impl<'a> Foreign<'a> {
    /// `is_own` tells whether a path was as an earlier run of the step left it.
    pub fn new(compared: &'a [Compared], root: &'a Path, mut is_own: impl FnMut(&Path) -> bool) -> Self {
        let mut foreign =
            Self { root, has_consumed: false, moved: FxHashSet::default(), own_repositories: FxHashSet::default() };
        for Compared { access, before, now, is_changed, .. } in compared {
            let path = access.path.as_path();
            for repository in path.ancestors().filter(|above| *is_changed && is_repository(above)) {
                if repository == path && before.kind == Kind::Missing || is_own(repository) {
                    foreign.own_repositories.insert(repository);
                }
            }
            if *is_changed && access.opened && matches!(before.kind, Kind::File | Kind::Link) && !is_own(path) {
                foreign.has_consumed |= now.kind == Kind::Missing && path.starts_with(root);
                foreign.moved.extend(access.before.map(|raw| (raw.st_ino, before.edit)));
            }
        }
        foreign
    }

    /// Of a path that the run has changed. It `was_own` if it was as an earlier run left it.
    pub fn holds_others_work(&self, one: &Compared, was_own: bool) -> bool {
        if one.before.kind != Kind::Missing && one.access.opened && !was_own {
            return true;
        }
        let is_file = matches!(one.now.kind, Kind::File | Kind::Link);
        is_file && (self.has_consumed || self.moved.contains(&(one.inode, one.now.edit)))
            || self.is_in_others_repository(&one.access.path)
    }

    /// A step may clone into a directory of its own, but the project's repository is never the step's.
    fn is_in_others_repository(&self, path: &Path) -> bool {
        let mut in_project = path.ancestors().take_while(|above| *above != self.root);
        in_project.any(|above| {
            is_repository(above) && (above.parent() == Some(self.root) || !self.own_repositories.contains(above))
        })
    }
}

fn is_repository(path: &Path) -> bool {
    path.file_name().is_some_and(|name| REPOSITORIES.iter().any(|known| name == *known))
}

/// A file that the run left outside the project, in a directory that a link in the project leads to. To the user it
/// is an output, but no restore may write there.
pub fn written_through_link<'a>(compared: &'a [Compared], root: &Path, declared: &[PathBuf]) -> Option<&'a Path> {
    let is_left_outside = |one: &&Compared| {
        let path = &one.access.path;
        one.is_changed
            && matches!(one.now.kind, Kind::File | Kind::Link)
            && !path.starts_with(root)
            && !declared.iter().any(|output| path.starts_with(output))
    };
    let outside: Vec<&Path> = compared.iter().filter(is_left_outside).map(|one| one.access.path.as_path()).collect();
    if outside.is_empty() {
        return None;
    }
    let links = compared.iter().filter(|one| one.before.kind == Kind::Link && one.access.path.starts_with(root));
    let targets: Vec<PathBuf> = links.filter_map(|one| one.access.path.canonicalize().ok()).collect();
    outside.into_iter().find(|path| targets.iter().any(|target| path.starts_with(target)))
}
