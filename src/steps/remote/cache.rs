//! The shared cache: the same lists and results as in the local one.

use std::sync::{Arc, Mutex};

use anyhow::{Error, Result, anyhow};

use super::Remote;
use super::sets::Set;
use crate::remote::Connection;
use crate::remote::messages::{Answer, Request};
use crate::source::Diagnostic;
use crate::steps::cache::{Cache, Digest, Downloads, Entry, InputList, InputSet};
use crate::sync::lock;

pub struct Downloaded {
    /// The name that it was found under.
    pub name: Digest,
    pub entry: Entry,
    pub downloads: Downloads,
}

impl Remote {
    fn cache_server(&self) -> Result<&Connection> {
        self.connection(&self.settings.cache)
    }

    /// False once the server has been given up.
    pub fn can_look_up(&self) -> bool {
        self.cache_server().is_ok_and(Connection::can_look_up)
    }

    /// The step's lists on the server, newest first.
    pub fn lists(&self, step_key: &Digest, cache: &Cache) -> Result<Vec<InputList>> {
        let server = self.cache_server()?;
        let Answer::Lists(lists) = server.send(&Request::Lists(*step_key)).wait()? else { return Ok(Vec::new()) };
        let request = |digest: Digest| match cache.known_set(digest) {
            Some(set) => Arc::new(Mutex::new(Set::Known(Some(set)))),
            None => Arc::new(Mutex::new(Set::Requested(server.send(&Request::Read(digest))))),
        };
        // All are requested before the first is waited for.
        let requested = lists.iter().map(|&[outside, inside]| {
            let shared = Arc::clone(lock(&self.sets).entry(outside).or_insert_with(|| request(outside)));
            [(outside, shared), (inside, request(inside))]
        });
        let requested: Vec<_> = requested.collect();
        let received = requested.into_iter().filter_map(|sets| {
            let [outside, inside] = sets.map(|(digest, set)| self.receive(digest, &mut lock(&set)));
            Some(InputList { outside: outside?, inside: inside? })
        });
        Ok(received.collect())
    }

    fn receive(&self, digest: Digest, set: &mut Set) -> Option<Arc<InputSet>> {
        let received = match std::mem::replace(set, Set::Known(None)) {
            Set::Known(known) => known,
            Set::Requested(pending) => {
                let Ok(Answer::Content(bytes)) = pending.wait() else { return None };
                let decoded = InputSet::decode(bytes, digest);
                if decoded.is_none() {
                    self.warn_of_entry("it sent a damaged list of inputs");
                }
                decoded.map(Arc::new)
            }
        };
        *set = Set::Known(received.clone());
        received
    }

    /// The first result that the server has under one of these names, with the blobs that the local cache lacks.
    pub fn download(&self, names: Vec<Digest>, cache: &Cache) -> Result<Option<Downloaded>> {
        let server = self.cache_server()?;
        let Answer::Found(Some((name, record))) = server.send(&Request::Find(names)).wait()? else { return Ok(None) };
        let entry = Entry::decode(&record);
        let entry = entry.ok_or_else(|| self.warn_of_entry("its result is damaged, or names a forbidden path"))?;
        let mut blobs = entry.blobs();
        blobs.retain(|blob| !cache.has_blob(blob));
        let downloads = self.new_downloads()?;
        if !blobs.is_empty() {
            server.send(&Request::Download { blobs, directory: downloads.directory().into() }).wait()?;
        }
        Ok(Some(Downloaded { name, entry, downloads }))
    }

    fn warn_of_entry(&self, reason: &str) -> Error {
        let message = format!("cannot read from `{}`: {reason}", self.settings.cache.url);
        self.warn(&Diagnostic::warning(message).help("the steps concerned run instead"));
        anyhow!("{reason}")
    }

    /// Starts to upload a result of the local cache. One that `is_old` has probably been uploaded before.
    pub fn upload(&self, step_key: &Digest, list: &InputList, entry: &Entry, cache: &Cache, is_old: bool) {
        if !self.settings.read_only
            && let Ok(server) = self.cache_server()
            && let Some(stored) = cache.export(step_key, list, entry, is_old)
        {
            let upload = server.send(&Request::Store(Box::new(stored)));
            lock(&self.uploads).push(upload);
        }
    }
}
