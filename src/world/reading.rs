//! The one door to the file system: each look first waits for the steps whose results it could see.

use std::fs::Metadata;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Observed, Subject, World};
use crate::consulted;
use crate::paths::{self, Glance, Wanted};
use crate::source::{Source, decode, display_path, io_cause, limits, read_limited};
use crate::stop::{Outcome, Stop};

impl World {
    fn approach(&mut self, path: &str, subject: fn(PathBuf) -> Subject) -> Outcome {
        self.unmade.note_look(Glance::Path(path));
        let waited = self.scheduler.wait_for_writers(Glance::Path(path));
        if let Some(observed) = &mut self.observed {
            observed.note(subject(path.into()));
        }
        waited
    }

    /// Follows links. `None` if there is nothing at the absolute path.
    pub fn metadata(&mut self, path: &str) -> Outcome<Option<Metadata>> {
        self.approach(path, Subject::Entry)?;
        consulted::path(path);
        match std::fs::metadata(path) {
            Ok(metadata) => Ok(Some(metadata)),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
            Err(error) => {
                Err(Stop::error(format!("cannot look at `{}`: {}", display_path(Path::new(path)), io_cause(&error))))
            }
        }
    }

    /// Reads and decodes the text file at an absolute path.
    pub fn read(&mut self, path: &str) -> Outcome<Arc<Source>> {
        Ok(decode(Path::new(path), self.read_bytes(path)?)?)
    }

    pub(super) fn read_bytes(&mut self, path: &str) -> Outcome<Vec<u8>> {
        self.approach(path, Subject::Content)?;
        let path = Path::new(path);
        read_limited(path, limits::DATA_FILE_BYTES)
            .map_err(|error| Stop::error(format!("cannot read `{}`: {}", display_path(path), io_cause(&error))))
    }

    pub fn glob(&mut self, directory: &str, pattern: &str) -> Outcome<Vec<String>> {
        if let Some(observed) = &mut self.observed {
            observed.note(Subject::Matches { directory: directory.to_owned(), pattern: pattern.to_owned() });
        }
        paths::search(directory, pattern, Wanted::Files, &mut |glance| {
            self.unmade.note_look(glance);
            self.scheduler.wait_for_writers(glance)
        })
    }

    /// What the run has read and written so far, its steps included. Empty unless the settings asked for it.
    pub fn observed(&mut self) -> Observed {
        let mut observed = self.observed.take().unwrap_or_default();
        let mut files = self.scheduler.files();
        observed.outputs.append(&mut files.written);
        observed.note_discovered(files.read);
        files.tested.into_iter().for_each(|file| observed.note_late(Subject::Entry(file)));
        files.listed.into_iter().for_each(|directory| observed.note(Subject::Names(directory)));
        observed
    }
}
