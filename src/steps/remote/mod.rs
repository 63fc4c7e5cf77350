//! A run's use of its servers: the shared cache, and the cluster that runs steps. `docs/remote.md` has the rules.
//!
//! The calls here block until the server has answered. The scheduler makes them without a job slot.

mod cache;
mod cluster;
mod ended;
pub mod headers;
mod jobs;
pub mod place;
mod script;
mod sets;
pub mod unnoticed;

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};

use anyhow::{Context, Result};

pub use cache::Downloaded;
pub use cluster::{Finished, platform_key};
pub use ended::{Ended, WorkerLacks};
pub use script::{PROJECT, Script};

use super::cache::{Cache, Downloads};
use super::state::location::state_directory;
use crate::console;
use crate::io_context::IoContext;
use crate::process::signals;
use crate::remote::{Connection, Pending, Server, Settings};
use crate::source::Diagnostic;
use crate::sync::lock;

pub struct Remote {
    pub settings: Arc<Settings>,
    /// Started by the first request, so a build that has nothing to do calls nobody. If one server is both, the
    /// second stays empty.
    connections: [OnceLock<Option<Connection>>; 2],
    has_warned: Arc<AtomicBool>,
    uploads: Mutex<Vec<Pending>>,
    sets: sets::Sets,
    jobs: jobs::Jobs,
    downloads: PathBuf,
    are_downloads_prepared: OnceLock<()>,
    /// Places a worker's outputs under `--no-cache`. It holds nothing.
    pub empty_cache: Cache,
}

impl Remote {
    pub fn new(settings: Arc<Settings>, root: &str) -> Self {
        let downloads = state_directory(root).join("downloads");
        Self {
            settings,
            connections: Default::default(),
            has_warned: Arc::default(),
            uploads: Mutex::default(),
            sets: sets::Sets::default(),
            jobs: jobs::Jobs::default(),
            empty_cache: Cache::at(&downloads.join("none"), 0),
            downloads,
            are_downloads_prepared: OnceLock::new(),
        }
    }

    /// However much goes wrong with the servers, a run gives one warning.
    pub fn warn(&self, warning: &Diagnostic) {
        warn_once(&self.has_warned, warning);
    }

    fn connection(&self, server: &Server) -> Result<&Connection> {
        let open = || {
            signals::check().ok()?;
            let has_warned = Arc::clone(&self.has_warned);
            let opened = Connection::open(server, move |warning| warn_once(&has_warned, &warning));
            opened.map_err(|warning| self.warn(&warning)).ok()
        };
        let connection = self.connections[usize::from(server.url != self.settings.cache.url)].get_or_init(open);
        connection.as_ref().context("`modbuild-remote` cannot be started")
    }

    /// The caller holds the project's lock.
    fn new_downloads(&self) -> Result<Downloads> {
        self.are_downloads_prepared.get_or_init(|| {
            // What a killed build left. If this fails, so does what follows.
            let _ = std::fs::remove_dir_all(&self.downloads);
        });
        let made = std::fs::create_dir_all(&self.downloads).and_then(|()| Downloads::new(&self.downloads));
        made.cannot("keep downloads in", &self.downloads)
    }

    /// Waits for the uploads. Returns the bytes that were downloaded and uploaded.
    pub fn finish(&self) -> (u64, u64) {
        let uploads = std::mem::take(&mut *lock(&self.uploads));
        let total = uploads.len();
        for (done, upload) in uploads.into_iter().enumerate() {
            if console::is_live() {
                console::show_progress(&format!("uploading {}", console::count(total - done, "result")));
            }
            // A failure has had its warning.
            let _ = upload.wait();
        }
        console::erase_progress();
        // After `sudo modbuild`, it would be root's.
        let _ = std::fs::remove_dir(&self.downloads);
        let mut transferred = (0, 0);
        for connection in self.connections.iter().filter_map(OnceLock::get).flatten() {
            connection.close();
            let (down, up) = connection.transferred();
            transferred = (transferred.0 + down, transferred.1 + up);
        }
        transferred
    }
}

fn warn_once(has_warned: &AtomicBool, warning: &Diagnostic) {
    if signals::check().is_ok() && !has_warned.swap(true, Relaxed) {
        console::report(warning);
    }
}
