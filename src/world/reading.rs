//! The script's looks at the file system. Each first waits for the steps whose results it could see.

use std::fs::Metadata;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Observed, Subject, World};
use crate::consulted;
use crate::io_context::IoContext;
use crate::loaders::{Format, Loader};
use crate::paths::{self, PathQuery, Wanted};
use crate::source::{Source, Span, decode, limits, read_limited};
use crate::steps::trusted_stamp;
use crate::stop::Outcome;

impl World {
    fn before_reading(&mut self, path: &str, subject: fn(PathBuf) -> Subject) -> Outcome {
        self.unmade.note_look(PathQuery::Path(path));
        let waited = self.scheduler.wait_for_writers(PathQuery::Path(path));
        if let Some(observed) = &mut self.observed {
            observed.note(subject(path.into()));
        }
        waited
    }

    /// Follows links. `None` if there is nothing at the absolute path.
    pub fn metadata(&mut self, path: &str) -> Outcome<Option<Metadata>> {
        self.before_reading(path, Subject::Entry)?;
        consulted::path(path);
        match std::fs::metadata(path) {
            Ok(metadata) => Ok(Some(metadata)),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
            Err(error) => Ok(Err(error).cannot("look at", Path::new(path))?),
        }
    }

    /// Reads and decodes the text file at an absolute path.
    pub fn read(&mut self, path: &str) -> Outcome<Arc<Source>> {
        Ok(decode(Path::new(path), self.read_bytes(path)?)?)
    }

    pub(super) fn read_bytes(&mut self, path: &str) -> Outcome<Vec<u8>> {
        self.before_reading(path, Subject::Content)?;
        let path = Path::new(path);
        Ok(read_limited(path, limits::DATA_FILE_BYTES).cannot("read", path)?)
    }

    pub fn glob(&mut self, directory: &str, pattern: &str) -> Outcome<Vec<String>> {
        if let Some(observed) = &mut self.observed {
            observed.note(Subject::Matches { directory: directory.to_owned(), pattern: pattern.to_owned() });
        }
        paths::search(directory, pattern, Wanted::Files, &mut |query| {
            self.unmade.note_look(query);
            self.scheduler.wait_for_writers(query)
        })
    }

    /// What the run has read and written so far, its steps included. Empty unless the settings asked for it.
    pub fn observed(&mut self) -> Observed {
        let mut observed = self.observed.take().unwrap_or_default();
        let mut files = self.scheduler.files();
        observed.outputs.append(&mut files.written);
        observed.note_discovered(files.read);
        files.tested.into_iter().for_each(|file| observed.note_late(Subject::Itself(file)));
        files.listed.into_iter().for_each(|directory| observed.note_late(Subject::Names(directory)));
        observed.root = self.project.root_directory().into();
        if files.are_incomplete {
            observed.note_late(Subject::Editable(observed.root.clone()));
        }
        observed
    }

    pub fn loader(&mut self) -> &mut Loader {
        &mut self.data_files.loader
    }

    /// A selection in a loop warns once.
    pub fn is_first_warning_at(&mut self, script: &Source, span: Span) -> bool {
        self.data_files.warned_at.insert((script.path.clone(), span))
    }

    /// As [`World::read`], but the same text gives the same `Arc`. `None` if there is no such file.
    pub fn read_data(&mut self, path: &str, format: Format) -> Outcome<Option<Arc<Source>>> {
        if self.metadata(path)?.is_none() {
            return Ok(None);
        }
        let stamp = trusted_stamp(Path::new(path));
        let key = (path.to_owned(), format);
        let known = match self.data_files.sources.get(&key).cloned() {
            Some((then, known)) if stamp.is_some() && then == stamp => return Ok(Some(known)),
            known => known.map(|(_, source)| source),
        };
        let read = format.decode(Path::new(path), self.read_bytes(path)?)?;
        let source = known.filter(|known| known.text == read.text).unwrap_or(read);
        self.data_files.sources.insert(key, (stamp, Arc::clone(&source)));
        Ok(Some(source))
    }
}
