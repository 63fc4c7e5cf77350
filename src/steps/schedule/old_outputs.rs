//! Clears a cached step's old outputs out of its way, without losing anybody's work.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::attempt::{Attempt, Run};
use crate::console;
use crate::process::trace::Access;
use crate::source::{Diagnostic, display_path};
use crate::steps::execute::{self, EarlierOutputs, Kept, SetAside};
use crate::steps::files::{FileId, Kind};
use crate::steps::stale::Seen;
use crate::steps::state::{Mark, Role, State};

impl Attempt<'_> {
    /// Those of `made` that lie below the step's declared directories.
    pub fn below_outputs(&self, made: &FxHashSet<FileId>, state: &mut State) -> Vec<FileId> {
        let files = &mut state.files;
        let declared = self.job.real_outputs(files);
        let inputs: FxHashSet<FileId> = self.job.inputs.iter().map(|input| files.target(*input)).collect();
        let made = self.before.iter().filter(|seen| seen.role == Role::Made && made.contains(&seen.content));
        let mut is_below = |file: &FileId| files.ancestors(*file).any(|above| declared.contains(&above));
        made.map(|seen| seen.content).filter(|file| is_below(file) && !inputs.contains(file)).collect()
    }

    /// Removes what is the step's own, and sets the rest aside. Also returns those of the rest that it never made.
    pub(super) fn clean_outputs(&self, earlier: &mut EarlierOutputs) -> (SetAside, Vec<PathBuf>) {
        let mut build = self.shared.lock();
        let mut old = self.below_outputs(&earlier.made, &mut build.state);
        let State { files, log, .. } = &mut build.state;
        let inputs: FxHashSet<FileId> = self.job.inputs.iter().map(|input| files.target(*input)).collect();
        let declared = self.before.iter().filter(|seen| seen.role == Role::Output && !inputs.contains(&seen.content));
        old.extend(declared.filter(|seen| matches!(seen.stat.kind, Kind::File | Kind::Link)).map(|seen| seen.content));
        let (mut own, mut foreign, mut unknown) = (Vec::new(), Vec::new(), Vec::new());
        for file in old {
            let path = files.absolute(file);
            if earlier.made.insert(file) {
                unknown.push(path.clone());
            }
            // A directory may turn out not to be empty, and stay.
            let is_directory = files.stat(file).kind == Kind::Directory;
            let is_intact = !is_directory && earlier.intact.remove(&file);
            let is_declared = self.job.outputs.iter().any(|output| files.real(*output) == file);
            if is_directory || is_intact && !(is_declared && log.marks.get(file) == Some(Mark::Foreign)) {
                own.push(path);
            } else {
                foreign.push(path);
            }
        }
        let declared = self.job.output_paths(files);
        let state_directory = log.path().with_file_name("");
        drop(build);
        declared.iter().chain(&foreign).for_each(|path| self.rescue(path, &state_directory));
        let set_aside = SetAside::new(foreign, &state_directory);
        execute::remove_files(own);
        (set_aside, unknown)
    }

    /// Before a restore: sets aside the declared files that the step never made.
    pub(super) fn set_aside_unknown(&self, earlier: &EarlierOutputs) -> SetAside {
        let is_unknown = |seen: &&Seen| {
            seen.role == Role::Output && seen.stat.kind == Kind::File && !earlier.made.contains(&seen.content)
        };
        let unknown: Vec<&Seen> = self.before.iter().filter(is_unknown).collect();
        if unknown.is_empty() || self.job.runs_c_compiler() {
            return SetAside::default();
        }
        let build = self.shared.lock();
        let paths: Vec<PathBuf> = unknown.iter().map(|seen| build.state.files.absolute(seen.content)).collect();
        let state_directory = build.state.log.path().with_file_name("");
        drop(build);
        paths.iter().for_each(|path| self.rescue(path, &state_directory));
        SetAside::new(paths, &state_directory)
    }

    fn rescue(&self, path: &Path, state_directory: &Path) {
        if let Some(kept) = SetAside::rescue(path, state_directory) {
            let message = format!("an interrupted build had set `{}` aside", display_path(path));
            console::report(&self.kept_warning(message, &kept));
        }
    }

    /// `success` is the run, if it succeeded.
    pub(super) fn finish_set_aside(&self, set_aside: SetAside, unknown: &[PathBuf], success: Option<&Run>) {
        let access = |path: &Path| success?.accesses.iter().find(|access| access.path == path);
        // A script that only tests for the file may read it if it is there. Assemblers and linkers never do.
        let is_sought = |access: &Access| access.opened || access.read && !self.job.runs_c_compiler();
        let may_update = |path: &Path| unknown.iter().any(|other| other == path) && access(path).is_some_and(is_sought);
        for kept in set_aside.finish(success.is_some(), may_update) {
            if access(&kept.path).is_some_and(|access| access.opened) {
                let path = display_path(&kept.path);
                let message = format!("`{path}` was made anew, although the step would have updated it");
                let help = "a declared output is removed before a cached step runs, unless it also stands after `FROM`";
                console::report(&self.kept_warning(message, &kept).help(help));
            } else {
                say_kept(&kept);
            }
        }
    }

    fn kept_warning(&self, message: String, kept: &Kept) -> Diagnostic {
        self.job.step.warning(message).note(format!("the old file is kept as `{}`", display_path(&kept.copy)))
    }
}

pub(super) fn say_kept(kept: &Kept) {
    console::say(&format!("`{}` is replaced; the old one is `{}`", display_path(&kept.path), display_path(&kept.copy)));
}
