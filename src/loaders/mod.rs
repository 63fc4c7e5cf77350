//! Data files as trees: a reader for each format, and one way of selecting from them all.
//!
//! Nothing here touches the file system or knows the interpreter; both are reached through [`Host`].

mod detect;
mod ecd;
mod exports;
mod format;
mod host;
mod json;
mod parsed;
mod parsing;
mod properties;
mod repolet;
mod select;
mod spec;
mod text;
mod toml;
mod tree;
mod warnings;
mod xml;
mod yaml;

use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

pub use format::Format;
pub use host::{Host, NoScript, Unreadable};
pub use json::{WriteError, write_json};
pub use repolet::{Checksums, FileContent, Repository};
pub use select::{Selector, select};
pub use spec::Notation;
pub use tree::Node;

use crate::source::{Diagnostic, Source};
use parsed::Parsed;

/// Loads data files, and remembers each for as long as the host hands out the same [`Source`].
#[derive(Default)]
pub struct Loader {
    trees: FxHashMap<Format, Parsed<Node>>,
    contents: Parsed<Arc<repolet::Content>>,
    specs: spec::Specs,
}

impl Loader {
    pub fn tree(&mut self, host: &mut dyn Host, path: &Path, format: Format) -> Result<Node, Diagnostic> {
        let source = host::read(host, path, format)?;
        self.tree_of(host, &source, format)
    }

    pub fn tree_of(&mut self, host: &mut dyn Host, source: &Arc<Source>, format: Format) -> Result<Node, Diagnostic> {
        let trees = self.trees.entry(format).or_default();
        match format {
            Format::Exports => trees.get(host, source, |_| exports::load(source)),
            Format::Ecd => trees.get(host, source, |warnings| ecd::load(source, warnings)),
            Format::Json => trees.get(host, source, |_| json::load(source)),
            Format::Toml => trees.get(host, source, |_| toml::load(source)),
            Format::Yaml => trees.get(host, source, |warnings| yaml::load(source, warnings)),
            Format::Properties => trees.get(host, source, |warnings| properties::load(source, warnings)),
            Format::Xml => trees.get(host, source, |_| xml::load(source)),
            Format::Spec => self.specs.tree(host, source),
            Format::Repolet => {
                let content = self.contents.get(host, source, |warnings| repolet::parse(source, warnings))?;
                trees.get(host, source, |_| Ok(repolet::tree(&content)))
            }
        }
    }

    /// The files of the Maven repository that a repolet content file describes.
    pub fn repository(&mut self, host: &mut dyn Host, path: &Path) -> Result<Repository, Diagnostic> {
        let source = host::read(host, path, Format::Repolet)?;
        let content = self.contents.get(host, &source, |warnings| repolet::parse(&source, warnings))?;
        Repository::plan(&content)
    }

    /// A spec with everything filled in. Each argument is a script value.
    pub fn expand_spec(
        &mut self,
        host: &mut dyn Host,
        path: &Path,
        arguments: &[&[SmolStr]],
        notation: Notation,
    ) -> Result<String, Diagnostic> {
        let source = host::read(host, path, Format::Spec)?;
        self.specs.expand(host, &source, arguments, notation)
    }
}
