//! What the targets for data files share: files in memory, and the checks that hold for every format.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use modbuild::loaders::{Format, Host, Loader, Node, Notation, Unreadable, write_json};
use modbuild::source::{Diagnostic, Source};
use smol_str::SmolStr;

pub const MAIN: &str = "main.spec";

#[derive(Default)]
pub struct Files(HashMap<PathBuf, Vec<u8>>);

impl Files {
    pub fn with_main(bytes: &[u8]) -> Self {
        Self::default().and(MAIN, bytes)
    }

    pub fn and(mut self, path: &str, bytes: &[u8]) -> Self {
        self.0.insert(path.into(), bytes.into());
        self
    }

    pub fn load(&mut self, format: Format) -> Option<Node> {
        checked(Loader::default().tree(self, Path::new(MAIN), format))
    }

    /// The whole tree, deferred parts too.
    pub fn json(&mut self, format: Format) -> Option<Vec<u8>> {
        let mut json = Vec::new();
        write_json(&self.load(format)?, &mut json, self).ok()?;
        Some(json)
    }

    /// What is printed reads back as JSON to the same tree.
    pub fn check_tree(&mut self, format: Format) {
        // Aliases and entities can make a tree large, which is slow to read again and shows nothing new.
        if let Some(printed) = self.json(format).filter(|printed| printed.len() < 100_000) {
            assert_eq!(Self::with_main(&printed).json(Format::Json), Some(printed));
        }
    }

    pub fn expand(&mut self, notation: Notation) -> Option<String> {
        let arguments: [&[SmolStr]; 2] = [&["a \"b\"\n".into()], &["1".into(), "2".into()]];
        checked(Loader::default().expand_spec(self, Path::new(MAIN), &arguments, notation))
    }

    pub fn check_spec(&mut self) {
        self.load(Format::Spec);
        self.expand(Notation::Java);
        // A spec that grew large is slow to parse again, and shows nothing new.
        if let Some(expanded) = self.expand(Notation::Spec).filter(|text| text.len() < 100_000) {
            assert_eq!(Self::with_main(expanded.as_bytes()).expand(Notation::Spec), Some(expanded));
        }
    }
}

/// Every error has a place and can be drawn.
pub fn checked<T>(result: Result<T, Diagnostic>) -> Option<T> {
    result.inspect_err(|error| assert!(error.place().is_some() && !error.to_string().is_empty(), "{error}")).ok()
}

impl Host for Files {
    fn source(&mut self, path: &Path, format: Format) -> Result<Arc<Source>, Unreadable> {
        let bytes = self.0.get(path).cloned().ok_or_else(|| Unreadable::Io(io::ErrorKind::NotFound.into()))?;
        format.decode(path, bytes).map_err(Unreadable::Explained)
    }

    fn variable(&mut self, name: &str) -> Result<Option<Vec<SmolStr>>, Diagnostic> {
        Ok(match name {
            "N" => Some(vec!["3".into()]),
            "L" => Some(vec!["é".into(), "b c".into()]),
            _ => None,
        })
    }

    fn running_rule(&self) -> Option<SmolStr> {
        Some("build".into())
    }

    fn running_module(&self) -> Option<SmolStr> {
        Some("app".into())
    }

    fn warn(&mut self, warning: Diagnostic) {
        checked::<()>(Err(warning));
    }
}
