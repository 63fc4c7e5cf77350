//! The variables that `DOTENV` has loaded.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::project::{ModuleId, Project};

/// What each module has loaded. A later file wins over an earlier one, and a module over those above it.
#[derive(Debug, Default)]
pub struct Dotenv {
    modules: FxHashMap<ModuleId, BTreeMap<SmolStr, SmolStr>>,
    version: u64,
}

impl Dotenv {
    /// Counts the files loaded.
    pub fn version(&self) -> u64 {
        self.version
    }

    pub(super) fn add_file(&mut self, module: ModuleId, variables: Vec<(SmolStr, SmolStr)>) {
        self.modules.entry(module).or_default().extend(variables);
        self.version += 1;
    }

    pub fn get(&self, project: &Project, module: ModuleId, name: &str) -> Option<&SmolStr> {
        project.scopes(module).find_map(|above| self.modules.get(&above)?.get(name))
    }

    pub fn all(&self, project: &Project, module: ModuleId) -> BTreeMap<SmolStr, SmolStr> {
        let mut all = BTreeMap::new();
        for (name, value) in project.scopes(module).filter_map(|above| self.modules.get(&above)).flatten() {
            all.entry(name.clone()).or_insert_with(|| value.clone());
        }
        all
    }
}
