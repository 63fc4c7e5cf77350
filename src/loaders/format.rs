//! The formats by name, and how a file of each is decoded.

use std::path::Path;
use std::sync::Arc;

use super::{properties, xml};
use crate::source::{Diagnostic, Source, decode};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, clap::ValueEnum)]
pub enum Format {
    #[value(alias = "pet")]
    Exports,
    Repolet,
    Spec,
    Ecd,
    Json,
    Toml,
    #[value(alias = "yml")]
    Yaml,
    Properties,
    Xml,
}

impl Format {
    /// Two formats have rules of their own for a file's encoding.
    pub fn decode(self, path: &Path, bytes: Vec<u8>) -> Result<Arc<Source>, Diagnostic> {
        match self {
            Self::Properties => properties::decode(path, bytes),
            Self::Xml => xml::decode(path, bytes),
            _ => decode(path, bytes),
        }
    }
}
