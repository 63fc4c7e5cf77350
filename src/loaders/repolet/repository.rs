//! Lays a repolet's content out as a Maven repository. It only plans the files; the caller writes them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use smol_str::SmolStr;

use super::checksums::Checksums;
use super::content::{Artifact, Content};
use super::pom::{metadata, pom};
use crate::loaders::parsing::quoted;
use crate::source::{Diagnostic, Source, Span};

pub enum FileContent {
    Text(SmolStr),
    /// A part's `@file`, which need not exist until the repository is written, and the line that names it.
    CopyOf(PathBuf, Span),
}

/// The files by their path in the repository. None leads out of it.
pub struct Repository {
    pub source: Arc<Source>,
    pub files: IndexMap<PathBuf, FileContent>,
}

impl Repository {
    pub(in crate::loaders) fn plan(content: &Content) -> Result<Self, Diagnostic> {
        let metadata_name = match &content.repository {
            Some((id, line)) => format!("maven-metadata-{}.xml", name_part(content, *line, "repository id", id)?),
            None => "maven-metadata.xml".to_owned(),
        };
        let mut repository = Self { source: Arc::clone(&content.source), files: IndexMap::new() };
        let mut versions = IndexMap::<PathBuf, Vec<&Artifact>>::new();
        for artifact in content.artifacts.values() {
            let directory = directory_of(content, artifact)?;
            repository.add(content, artifact, &directory.join(&artifact.version))?;
            versions.entry(directory).or_default().push(artifact);
        }
        // After all artifacts, so that a client never sees a version listed before it is there.
        for (directory, versions) in versions {
            let text = FileContent::Text(metadata(content, &versions)?.into());
            repository.files.insert(directory.join(&metadata_name), text);
        }
        Ok(repository)
    }

    fn add(&mut self, content: &Content, artifact: &Artifact, directory: &Path) -> Result<(), Diagnostic> {
        let stem = format!("{}-{}", artifact.name, artifact.version);
        self.files.insert(directory.join(format!("{stem}.pom")), FileContent::Text(pom(content, artifact)?.into()));
        for part in artifact.parts.values() {
            let classifier = name_part(content, part.line, "classifier", &part.classifier)?;
            let kind = name_part(content, part.line, "type", &part.kind)?;
            let dash = if classifier.is_empty() { "" } else { "-" };
            let path = directory.join(format!("{stem}{dash}{classifier}.{kind}"));
            let given = match &part.file {
                Some(file) => Some(FileContent::CopyOf(content.source.path.with_file_name("").join(file), part.line)),
                None => part.content.clone().map(FileContent::Text),
            };
            // A bare `:pom` must not blank the generated POM.
            let planned = self.files.entry(path).or_insert(FileContent::Text(SmolStr::default()));
            if let Some(given) = given {
                *planned = given;
            }
        }
        Ok(())
    }

    /// The parts' `@file`s, each with the line that names it.
    pub fn copied_files(&self) -> impl Iterator<Item = (&Path, Span)> {
        self.files.values().filter_map(|content| match content {
            FileContent::CopyOf(path, line) => Some((path.as_path(), *line)),
            FileContent::Text(_) => None,
        })
    }

    /// The checksum files that go beside `path`. A part may stand in for one, to test a client with a wrong sum.
    pub fn checksum_files(&self, path: &Path, sums: Checksums) -> impl Iterator<Item = (PathBuf, String)> {
        let files = sums.0.map(|(extension, sum)| (path.with_added_extension(extension), sum));
        files.into_iter().filter(|(path, _)| !self.files.contains_key(path))
    }
}

/// The directory that holds all versions of an artifact.
fn directory_of(content: &Content, artifact: &Artifact) -> Result<PathBuf, Diagnostic> {
    for (what, text) in [("group", &artifact.group), ("artifact", &artifact.name), ("version", &artifact.version)] {
        name_part(content, artifact.line, what, text)?;
        if matches!(text.as_str(), "." | "..") || what == "group" && text.split('.').any(str::is_empty) {
            return Err(outside(content, artifact.line, what, text).help("put a name on both sides of each `.`"));
        }
    }
    Ok(artifact.group.split('.').chain([artifact.name.as_str()]).collect())
}

fn name_part<'a>(content: &Content, line: Span, what: &str, text: &'a str) -> Result<&'a str, Diagnostic> {
    if text.contains(['/', '\\']) {
        return Err(outside(content, line, what, text).help(r"it becomes part of a file name, so remove `/` and `\`"));
    }
    Ok(text)
}

fn outside(content: &Content, line: Span, what: &str, text: &str) -> Diagnostic {
    Diagnostic::error(format!("the {what} {} would lead outside its directory in the repository", quoted(text)))
        .at(&content.source, line)
}
