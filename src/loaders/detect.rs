//! Tells which format a file is in.

use std::path::Path;
use std::sync::Arc;

use super::parsing::{lines, with_stack};
use super::{Format, json, spec, toml, xml};
use crate::source::{Diagnostic, Source, decode};

impl Format {
    /// By the extension, else by the content.
    pub fn detect(path: &Path, bytes: &[u8]) -> Result<Option<Self>, Diagnostic> {
        match Self::by_extension(path) {
            Some(format) => Ok(Some(format)),
            None if xml::starts_with_markup(bytes) => Ok(Some(Self::Xml)),
            None => {
                let source = decode(path, bytes.to_vec())?;
                Ok(with_stack(|| Self::by_content(&source)))
            }
        }
    }

    fn by_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "pet" => Some(Self::Exports),
            "repolet" | "txt" => Some(Self::Repolet),
            "spec" => Some(Self::Spec),
            "ecd" => Some(Self::Ecd),
            "json" | "jsonc" => Some(Self::Json),
            "toml" => Some(Self::Toml),
            "yaml" | "yml" => Some(Self::Yaml),
            "properties" => Some(Self::Properties),
            "xml" | "pom" => Some(Self::Xml),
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
        } else if is_table_header(first) || starts_with_key(first, "=") && looks_like_toml(source) {
            Some(Self::Toml)
        } else if starts_with_key(first, "=") {
            Some(Self::Properties)
        } else if starts_like_yaml(first) {
            Some(Self::Yaml)
        } else if first.starts_with(['{', '[', '/']) {
            Some(Self::Json)
        } else if first.starts_with([';', '@']) && !first.starts_with("@(") || coordinate {
            Some(Self::Repolet)
        } else {
            first.split_once('(').filter(|(callee, _)| !callee.contains(' ')).map(|_| Self::Spec)
        }
    }
}

fn is_key_character(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '-' | '.')
}

fn starts_with_key(line: &str, sign: &str) -> bool {
    line.starts_with(is_key_character) && line.trim_start_matches(is_key_character).trim_start().starts_with(sign)
}

fn is_table_header(line: &str) -> bool {
    let name = line.trim_start_matches('[');
    line.starts_with('[') && name.starts_with(char::is_alphabetic) && starts_with_key(name, "]")
}

/// Both TOML and properties can start with `key =`.
fn looks_like_toml(source: &Arc<Source>) -> bool {
    lines(source).any(|line| is_table_header(line.text)) || toml::load(source).is_ok()
}

fn starts_like_yaml(line: &str) -> bool {
    let opens = ["---", "%YAML", "- "].iter().any(|opening| line.starts_with(opening));
    opens || starts_with_key(line, ": ") || starts_with_key(line, ":") && line.ends_with(':')
}
