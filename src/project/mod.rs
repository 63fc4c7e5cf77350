//! The tree of modules: where each lies, and how it is named.

mod ahead;
mod discover;
mod files;
mod imports;
mod load;
mod script;
mod submodules;

use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;

pub use discover::{Found, Start, discover, discover_from, find, root_directory};
pub use files::{Directories, Disk, Files};
pub use imports::{LIBRARIES, library};
pub use load::{Listing, Loaded, load, load_from};
pub use script::Script;

use crate::source::{Diagnostic, Help, Source, Span, display_path, respell};

pub const FILE_NAME: &str = "build.module";

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ModuleId(pub usize);

impl ModuleId {
    pub const ROOT: Self = Self(0);
}

/// A module, or a file that a module imports. An import has the name, directory and parent of that module, since it
/// runs as it, but it is no part of the tree: only [`Project::scopes`] and `imports` lead to it.
#[derive(Debug)]
pub struct Module {
    pub name: SmolStr,
    /// Absolute, with links resolved.
    pub directory: SmolStr,
    pub source: Arc<Source>,
    pub parent: Option<ModuleId>,
    pub children: Vec<ModuleId>,
    pub interface: Option<Interface>,
    /// Itself, or for an import the module that it runs as.
    pub host: ModuleId,
    /// The script that it inherits from directly.
    pub inherits: Option<ModuleId>,
    /// What it imports, directly or not, each after its own imports. A module leaves out what those above it have.
    pub imports: Vec<ModuleId>,
}

#[derive(Debug)]
pub struct Interface {
    pub span: Span,
    /// Paths and patterns, relative to the module.
    pub lines: Vec<SmolStr>,
}

#[derive(Debug)]
pub struct Project {
    /// A parent comes before its submodules, and the imports after all modules.
    pub modules: Vec<Module>,
    /// Where the command line's rules start.
    pub start: ModuleId,
    by_directory: FxHashMap<SmolStr, ModuleId>,
    by_name: OnceLock<FxHashMap<SmolStr, Vec<ModuleId>>>,
}

impl std::ops::Index<ModuleId> for Project {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id.0]
    }
}

impl Project {
    pub fn root_directory(&self) -> &str {
        &self[ModuleId::ROOT].directory
    }

    pub fn ids(&self) -> impl Iterator<Item = ModuleId> + use<> {
        (0..self.by_directory.len()).map(ModuleId)
    }

    /// A module's imports, then the module itself.
    pub fn scripts_of(&self, id: ModuleId) -> impl DoubleEndedIterator<Item = ModuleId> {
        self[id].imports.iter().copied().chain([id])
    }

    /// All modules and imports, each after those that it inherits from.
    pub fn scripts(&self) -> impl Iterator<Item = ModuleId> {
        self.ids().flat_map(|id| self.scripts_of(id))
    }

    /// The script itself, then each one that it inherits from: its imports, its parent, and so on.
    pub fn scopes(&self, id: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(id), |id| self[*id].inherits)
    }

    pub fn is_import(&self, id: ModuleId) -> bool {
        self[id].host != id
    }

    /// The files that the scripts were read from, each once.
    pub fn script_files(&self) -> impl Iterator<Item = &Module> {
        let mut seen = FxHashSet::default();
        self.modules.iter().filter(move |module| !module.source.is_shipped() && seen.insert(&module.source.path))
    }

    /// The module itself, then each one above it.
    pub fn lineage(&self, id: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(id), |id| self[*id].parent)
    }

    pub fn is_ancestor(&self, ancestor: ModuleId, of: ModuleId) -> bool {
        self.lineage(of).skip(1).any(|id| id == ancestor)
    }

    /// The module itself, then all below it: depth first, in declared order.
    pub fn subtree(&self, id: ModuleId) -> impl Iterator<Item = ModuleId> {
        let mut waiting = vec![id];
        std::iter::from_fn(move || waiting.pop().inspect(|id| waiting.extend(self[*id].children.iter().rev())))
    }

    /// The nearest module at or above an absolute path without links.
    pub fn owner(&self, path: &str) -> Option<ModuleId> {
        let mut above = std::path::Path::new(path).ancestors().filter_map(std::path::Path::to_str);
        above.find_map(|directory| self.by_directory.get(directory).copied())
    }

    /// All modules of this name.
    pub fn named(&self, name: &str) -> &[ModuleId] {
        let index = self.by_name.get_or_init(|| {
            let mut index: FxHashMap<SmolStr, Vec<ModuleId>> = FxHashMap::default();
            self.ids().for_each(|id| index.entry(self[id].name.clone()).or_default().push(id));
            index
        });
        index.get(name).map_or(&[], Vec::as_slice)
    }

    fn child(&self, parent: ModuleId, name: &str) -> Option<ModuleId> {
        self.named(name).iter().copied().find(|id| self[*id].parent == Some(parent))
    }

    /// The module that `from` means by a name or a dotted chain of names.
    pub fn find(&self, from: ModuleId, chain: &[&str]) -> Result<ModuleId, Diagnostic> {
        let (first, rest) = chain.split_first().unwrap_or((&"", &[]));
        let descend = |top: ModuleId| rest.iter().try_fold(top, |parent, name| self.child(parent, name));
        if let Some(own) = self.child(self[from].host, first).and_then(descend) {
            return Ok(own);
        }
        let written = chain.join(".");
        match self.named(first).iter().copied().filter_map(descend).collect::<Vec<_>>().as_slice() {
            [only] => Ok(*only),
            [] => {
                let unknown = chain.iter().find(|name| self.named(name).is_empty());
                let names = self.modules.iter().map(|module| module.name.as_str());
                let by_path = self.modules.iter().find(|module| module.directory.ends_with(&format!("/{written}")));
                let mend = by_path.map(|module| {
                    let directory = display_path(module.directory.as_str().as_ref());
                    Help::from(format!("the module in `{directory}` is called `{}`", module.name))
                        .replacing_word(&written, module.name.as_str())
                });
                let mend = mend.or_else(|| respell(unknown?, names));
                Err(Diagnostic::error(format!("there is no module `{written}`")).maybe_help(mend))
            }
            several => {
                let chains: Vec<String> = several.iter().take(8).map(|id| format!("`{}`", self.chain(*id))).collect();
                Err(Diagnostic::error(format!("{} modules are called `{written}`", several.len()))
                    .help(format!("say which one: {}", chains.join(", "))))
            }
        }
    }

    /// The module that a value means in code that is written in `home` and runs as `running`: a name, a dotted
    /// chain, or a module's absolute directory. An import knows no modules of its own, so its caller's view counts.
    pub fn find_by_value(&self, running: ModuleId, home: ModuleId, value: &str) -> Result<ModuleId, Diagnostic> {
        if value.starts_with('/') {
            let found = self.by_directory.get(value).copied();
            return found.ok_or_else(|| Diagnostic::error(format!("there is no module in `{value}`")));
        }
        let chain: Vec<&str> = value.split('.').collect();
        let first = if self.is_import(home) { running } else { home };
        let itself = |fault| if self[running].name == value { Ok(self[running].host) } else { Err(fault) };
        self.find(first, &chain).or_else(itself).or_else(|_| self.find(running, &chain))
    }

    /// The shortest dotted chain that starts at a unique name, or at the root, and leads to the module.
    pub fn chain(&self, id: ModuleId) -> String {
        let mut names = Vec::new();
        for above in self.lineage(id) {
            names.push(self[above].name.as_str());
            if self.named(&self[above].name).len() == 1 {
                break;
            }
        }
        names.reverse();
        names.join(".")
    }
}
