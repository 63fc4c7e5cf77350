//! What this run knows of the server's blobs, so that each is asked about and sent once.

use std::collections::{HashMap, HashSet};

use modbuild::digest::Digest;
use tokio::sync::watch;

#[derive(Default)]
pub struct KnownBlobs {
    /// The server had these earlier in this run.
    pub present: HashSet<Digest>,
    /// What some request is uploading. Its channel closes when that has ended, well or not.
    pub claimed: HashMap<Digest, watch::Receiver<()>>,
    /// The server has other bytes under these names, so they are sent without asking.
    pub damaged: HashSet<Digest>,
}

impl KnownBlobs {
    pub fn note_missing(&mut self, digest: &Digest) {
        self.present.remove(digest);
    }

    pub fn note_damaged(&mut self, digest: Digest) {
        self.present.remove(&digest);
        self.damaged.insert(digest);
    }
}
