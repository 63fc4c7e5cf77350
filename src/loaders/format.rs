//! The formats by name, and which one a file is in.

use std::path::Path;
use std::sync::Arc;

use super::parsing::lines;
use super::{json, spec};
use crate::source::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Format {
    #[value(alias = "pet")]
    Exports,
    Repolet,
    Spec,
    Ecd,
    Json,
}

impl Format {
    /// By the extension, else by the content.
    pub fn detect(source: &Arc<Source>) -> Option<Self> {
        Self::by_extension(&source.path).or_else(|| Self::by_content(source))
    }

    fn by_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "pet" => Some(Self::Exports),
            "repolet" | "txt" => Some(Self::Repolet),
            "spec" => Some(Self::Spec),
            "ecd" => Some(Self::Ecd),
            "json" => Some(Self::Json),
            _ => None,
        }
    }

    /// A file with a fault should still be recognised, so that the message is about the fault.
    fn by_content(source: &Arc<Source>) -> Option<Self> {
        let mut texts = lines(source).map(|line| line.after(0).text).filter(|text| !text.is_empty());
        let first = texts.find(|text| !text.starts_with('#'))?;
        let is_bundle = |text: &str| text.starts_with("$bundle");
        let coordinate =
            first.split_once('#').is_some_and(|(name, _)| name.contains(':') && !name.contains(['(', '"']));
        if first == "v1" {
            Some(Self::Ecd)
        } else if json::load(source).is_ok() {
            Some(Self::Json)
        } else if spec::is_well_formed(source) {
            Some(Self::Spec)
        } else if is_bundle(first) || texts.any(is_bundle) {
            Some(Self::Exports)
        } else if first.starts_with(['{', '[']) {
            Some(Self::Json)
        } else if first.starts_with([';', '@']) && !first.starts_with("@(") || coordinate {
            Some(Self::Repolet)
        } else {
            first.split_once('(').filter(|(callee, _)| !callee.contains(' ')).map(|_| Self::Spec)
        }
    }
}
