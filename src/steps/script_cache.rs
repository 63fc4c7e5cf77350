//! The parsed scripts of the last build, kept beside the state.
//!
//! A script whose stamp is the same is not read again, and one whose text is the same is not parsed again. Only the
//! binary that wrote the file uses it, so its layout may change at any time.

use std::fs::{File, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;
use serde_derive::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::files::{stamp_of_binary, trusted_stamp};
use super::state::location::{return_to_owner, state_directory};
use crate::actions::replace_file;
use crate::consulted;
use crate::project::{self, Disk, Files, Found, Loaded};
use crate::source::{Diagnostic, Source};
use crate::sync::lock;
use crate::syntax::{Parsed, tree};

const FILE_NAME: &str = "scripts";
const FIRST_LINE: &[u8] = b"modbuild scripts\n";
/// Less text is parsed as quickly as the file is read.
const FEWEST_BYTES: usize = 4096;

#[derive(Serialize, Deserialize)]
struct Entry<'a> {
    path: &'a [u8],
    /// The file has the text for as long as it has this stamp.
    stamp: Option<u64>,
    text: &'a str,
    tree: &'a [u8],
}

struct ScriptCache<'a> {
    entries: FxHashMap<&'a [u8], Entry<'a>>,
    /// The files that had to be read, each with its stamp just before.
    read: Mutex<Vec<(Arc<Source>, u64)>>,
    has_parsed: AtomicBool,
}

/// Loads the project, and brings the cache up to date if it `may_save`.
pub fn load(found: Found, may_save: bool) -> Loaded {
    let directory = state_directory(found.root_directory());
    let bytes = read_own_file(&directory.join(FILE_NAME)).unwrap_or_default();
    let entries = decode(&bytes).unwrap_or_default().into_iter().map(|entry| (entry.path, entry)).collect();
    let cache = ScriptCache { entries, read: Mutex::default(), has_parsed: AtomicBool::new(false) };
    let loaded = project::load_from(&cache, found.parse(&cache));
    // A project without steps has no state, and gets no directory for this alone.
    if may_save && cache.is_worth_saving(&loaded) && directory.join("state").exists() {
        // Without it, the next run is only slower.
        let _ = cache.save(&loaded, &directory);
    }
    loaded
}

/// The trees hold commands, so another user's are not run.
fn read_own_file(path: &Path) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    path.symlink_metadata().ok().filter(|file| file.is_file() && file.uid() == rustix::process::geteuid().as_raw())?;
    File::open(path).ok()?.read_to_end(&mut bytes).ok()?;
    Some(bytes)
}

/// It differs for each binary.
fn checksum(content: &[u8]) -> Option<u64> {
    let binary = stamp_of_binary();
    (binary != 0).then(|| xxh3_64_with_seed(content, binary))
}

fn decode(bytes: &[u8]) -> Option<Vec<Entry<'_>>> {
    let (content, sum) = bytes.strip_prefix(FIRST_LINE)?.split_last_chunk()?;
    (checksum(content)? == u64::from_le_bytes(*sum)).then(|| postcard::from_bytes(content).ok())?
}

impl ScriptCache<'_> {
    fn entry_for(&self, source: &Source) -> Option<&Entry<'_>> {
        self.entries.get(source.path.as_os_str().as_bytes()).filter(|entry| entry.text == source.text)
    }

    fn is_worth_saving(&self, loaded: &Loaded) -> bool {
        let has_news = self.has_parsed.load(Relaxed) || !lock(&self.read).is_empty();
        let bytes: usize = loaded.project.modules.iter().map(|module| module.source.text.len()).sum();
        has_news && bytes >= FEWEST_BYTES && loaded.faults.is_empty()
    }

    fn save(&self, loaded: &Loaded, directory: &Path) -> Option<()> {
        let stamps: FxHashMap<*const Source, u64> =
            lock(&self.read).iter().map(|(source, stamp)| (Arc::as_ptr(source), *stamp)).collect();
        // Several modules may import one file.
        let mut trees: FxHashMap<&Path, (&Arc<Source>, Vec<u8>)> = FxHashMap::default();
        for (module, tree) in loaded.project.modules.iter().zip(&loaded.trees) {
            if !trees.contains_key(module.source.path.as_path()) {
                trees.insert(&module.source.path, (&module.source, postcard::to_allocvec(tree.as_ref()?).ok()?));
            }
        }
        let entries = trees.iter().map(|(path, (source, tree))| {
            let stamp = stamps.get(&Arc::as_ptr(source)).copied().or_else(|| self.entry_for(source)?.stamp);
            Entry { path: path.as_os_str().as_bytes(), stamp, text: &source.text, tree }
        });
        let content = postcard::to_allocvec(&entries.collect::<Vec<_>>()).ok()?;
        let sum = checksum(&content)?.to_le_bytes();
        let write = |file: &mut File| [FIRST_LINE, &content, &sum].iter().try_for_each(|part| file.write_all(part));
        replace_file(&directory.join(FILE_NAME), Some(Permissions::from_mode(0o600)), write).ok()?;
        return_to_owner(directory);
        Some(())
    }
}

impl Files for ScriptCache<'_> {
    fn read(&self, file: &Path) -> io::Result<Result<Arc<Source>, Diagnostic>> {
        let Some(stamp) = trusted_stamp(file) else { return Disk.read(file) };
        if let Some(entry) = self.entries.get(file.as_os_str().as_bytes()).filter(|entry| entry.stamp == Some(stamp)) {
            consulted::path(file);
            return Ok(Ok(Source::new(file, entry.text.to_owned())));
        }
        Ok(Disk.read(file)?.inspect(|source| lock(&self.read).push((Arc::clone(source), stamp))))
    }

    fn parse(&self, source: &Arc<Source>) -> Parsed {
        if let Some(tree) = self.entry_for(source).and_then(|entry| postcard::from_bytes(entry.tree).ok()) {
            let submodules = tree::Module::submodules(&tree);
            return Parsed { module: Some(tree), submodules, faults: Vec::new(), skipped: None };
        }
        self.has_parsed.store(true, Relaxed);
        Disk.parse(source)
    }
}
