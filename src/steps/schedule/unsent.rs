//! Keeps a step here if its last run used a file of the project that a worker would not get.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::attempt::Attempt;
use super::input_root::Inputs;
use crate::source::display_path;
use crate::steps::files::Kind;
use crate::steps::remote::PROJECT;
use crate::steps::stale::{PYTHON_CACHE, Seen};
use crate::steps::state::{DIRECTORY, Role};

impl Attempt<'_> {
    /// What is now in the places that the last run looked at without declaring them. A compile's headers and their
    /// directories are left out, since they are sought anew. `outputs` are relative to the project.
    pub fn undeclared_uses(&self, is_compile: bool, outputs: &[String]) -> Vec<PathBuf> {
        let is_found = |seen: &Seen| match seen.role {
            Role::Read | Role::Listed => true,
            Role::Discovered | Role::BelowDiscovered => !is_compile,
            _ => false,
        };
        let declared: FxHashSet<_> =
            self.before.iter().filter(|seen| !is_found(seen)).map(|seen| seen.content).collect();
        let (mut used, mut listed) = (Vec::new(), Vec::new());
        let build = self.shared.lock();
        let files = &build.state.files;
        for seen in self.before.iter().filter(|seen| is_found(seen) && files.is_in_project(seen.content)) {
            match seen.stat.kind {
                Kind::Directory if seen.role == Role::Listed => listed.push(files.absolute(seen.content)),
                Kind::Directory if is_compile => {}
                Kind::Missing | Kind::Unknown => {}
                _ if declared.contains(&seen.content) => {}
                _ => used.push(files.absolute(seen.content)),
            }
        }
        drop(build);
        let entries = listed.iter().flat_map(|directory| directory.read_dir().into_iter().flatten().flatten());
        let counted =
            entries.filter(|entry| ![DIRECTORY, PYTHON_CACHE, ".git"].iter().any(|name| entry.file_name() == *name));
        let mut entries: Vec<PathBuf> = counted.map(|entry| entry.path()).collect();
        entries.sort_unstable();
        used.append(&mut entries);
        let root = Path::new(self.shared.project.root_directory());
        used.retain(|path| !outputs.iter().any(|output| path.starts_with(root.join(output))));
        used
    }
}

/// The error names the first of `used` that is not in the input root.
pub fn check_sent(used: &[PathBuf], inputs: &Inputs, root: &str) -> Result<(), String> {
    let sent: FxHashSet<&Path> = inputs.nodes.iter().flat_map(|(path, _)| Path::new(path).ancestors()).collect();
    let is_sent =
        |path: &Path| path.strip_prefix(root).is_ok_and(|below| sent.contains(&*Path::new(PROJECT).join(below)));
    match used.iter().find(|path| !is_sent(path)) {
        Some(path) => Err(format!("it looks at `{}`, which it does not declare", display_path(path))),
        None => Ok(()),
    }
}
