//! Holds a step's included files to the Interface blocks of the modules that they belong to.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};

use super::seen::Seen;
use crate::paths::{self, PathPattern, Wanted};
use crate::project::{Module, ModuleId, Project};
use crate::source::Diagnostic;
use crate::steps::files::{FileId, Files};
use crate::steps::plan::Job;
use crate::steps::state::Role;

#[derive(Default)]
pub struct Interfaces {
    /// Whether any module has an Interface block.
    exist: Option<bool>,
    /// For each file met so far, the module whose interface leaves it out.
    private_to: FxHashMap<FileId, Option<ModuleId>>,
    /// For each module scanned so far, what its interface files include, directly or not.
    reachable: FxHashMap<ModuleId, FxHashSet<PathBuf>>,
}

impl Interfaces {
    /// Whether a check has found that any step may include the file.
    pub fn is_known_public(&self, file: FileId) -> bool {
        self.exist == Some(false) || self.private_to.get(&file) == Some(&None)
    }

    /// Whether any step may include all that this one does.
    pub fn are_public(&mut self, snapshot: &[Seen], files: &Files, project: &Project) -> bool {
        included(snapshot).all(|file| self.owner(file, files, project).is_none())
    }

    fn owner(&mut self, file: FileId, files: &Files, project: &Project) -> Option<ModuleId> {
        if !*self.exist.get_or_insert_with(|| project.modules.iter().any(|module| module.interface.is_some())) {
            return None;
        }
        *self.private_to.entry(file).or_insert_with(|| private_to(&files.absolute(file), project))
    }

    pub fn check(&mut self, job: &Job, snapshot: &[Seen], files: &Files, project: &Project) -> Result<(), Diagnostic> {
        for file in included(snapshot) {
            let owner = self.owner(file, files, project);
            let Some(owner) = owner.filter(|owner| !project.lineage(job.step.module).any(|own| own == *owner)) else {
                continue;
            };
            if snapshot.iter().any(|seen| matches!(seen.role, Role::Input | Role::BelowInput) && seen.content == file) {
                continue;
            }
            let path = files.absolute(file);
            if self.reachable.get(&owner).is_some_and(|reachable| reachable.contains(&path)) {
                continue;
            }
            let reachable = reachable_from_interface(
                &project[owner],
                &included(snapshot).map(|file| files.absolute(file)).collect::<Vec<_>>(),
            );
            if !reachable.contains(&path) {
                return Err(violation(&files.show(file), &project[job.step.module], &project[owner]));
            }
            self.reachable.entry(owner).or_default().extend(reachable);
        }
        Ok(())
    }
}

fn included(snapshot: &[Seen]) -> impl Iterator<Item = FileId> {
    snapshot.iter().filter(|seen| seen.role == Role::Discovered).map(|seen| seen.content)
}

fn private_to(path: &Path, project: &Project) -> Option<ModuleId> {
    let owner = project.owner(&path.to_string_lossy())?;
    let (module, text) = (&project[owner], path.to_string_lossy());
    let below = paths::below(&text, &module.directory)?;
    let lines = &module.interface.as_ref()?.lines;
    let listed = lines.iter().any(|line| PathPattern::new(&paths::normalise(line)).covers(below));
    // A listed file may be a link to where the header really is.
    (!listed && !interface_files(module).iter().any(|file| file == path)).then_some(owner)
}

/// The interface's files that exist, with links resolved.
fn interface_files(module: &Module) -> Vec<PathBuf> {
    let lines = module.interface.iter().flat_map(|interface| &interface.lines);
    let patterns = lines.flat_map(|line| [line.to_string(), format!("{line}/**")]);
    let found = patterns.filter_map(|pattern| {
        paths::search::<Diagnostic>(&module.directory, &pattern, Wanted::Files, &mut |_| Ok(())).ok()
    });
    found.flatten().filter_map(|file| Path::new(&module.directory).join(file).canonicalize().ok()).collect()
}

/// The compiler's search path is unknown, so a name that is not beside its includer is looked up among the files
/// that the compiler says it read.
fn reachable_from_interface(module: &Module, read: &[PathBuf]) -> FxHashSet<PathBuf> {
    let mut waiting = interface_files(module);
    let mut reached: FxHashSet<PathBuf> = waiting.iter().cloned().collect();
    while let Some(file) = waiting.pop() {
        crate::consulted::path(&file);
        let text = std::fs::read(&file).unwrap_or_default();
        for name in included_names(&String::from_utf8_lossy(&text)) {
            let beside = file.with_file_name(name).canonicalize().ok();
            crate::consulted::path(file.with_file_name(name));
            let tail = paths::normalise(name);
            let searched = read.iter().filter(|path| {
                beside.as_ref().is_none_or(|beside| !read.contains(beside))
                    && path.ends_with(tail.trim_start_matches("../"))
            });
            let found: Vec<PathBuf> = searched.chain(&beside).cloned().collect();
            waiting.extend(found.into_iter().filter(|path| reached.insert(path.clone())));
        }
    }
    reached
}

fn included_names(text: &str) -> Vec<&str> {
    let mut in_comment = false;
    let mut names = Vec::new();
    for line in text.lines() {
        let code = if in_comment { line.split_once("*/").map_or("", |(_, after)| after) } else { line };
        let opened = code.split("//").next().and_then(|code| code.rsplit_once("/*"));
        in_comment = in_comment && !line.contains("*/")
            || opened.is_some_and(|(before, after)| !after.contains("*/") && before.matches('"').count() % 2 == 0);
        let directive = code.trim_start_matches(['\u{FEFF}', ' ', '\t']).strip_prefix('#').map(str::trim_start);
        let operand = directive.and_then(|directive| {
            ["include_next", "include", "import"].iter().find_map(|word| directive.strip_prefix(word))
        });
        names.extend(
            operand.and_then(|operand| operand.trim_start().strip_prefix(['"', '<'])?.split(['"', '>']).next()),
        );
    }
    names
}

fn violation(file: &str, user: &Module, owner: &Module) -> Diagnostic {
    let fault = Diagnostic::error(format!(
        "module `{}` includes `{file}`, which is not in the interface of module `{}`",
        user.name, owner.name
    ));
    let block = owner.interface.as_ref().map(|interface| interface.span).unwrap_or_default();
    fault
        .labelled(&owner.source, block, "the Interface block")
        .help("add the file to this block, or include only what it lists")
}
