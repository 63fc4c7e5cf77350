//! The cache on real directories.

mod damage;
mod forgery;
mod lists;
mod relocation;
mod round_trip;
mod sharing;

use std::cell::RefCell;
use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::disk::Area;
use super::{Cache, Digest, Entry, Output};
use crate::process::{Chunk, Collected, Stream};

thread_local! {
    static WARNINGS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Those that this thread was given since the last call.
fn warnings() -> Vec<String> {
    WARNINGS.take()
}

fn key(name: &str) -> Digest {
    Digest::of(name.as_bytes())
}

/// A directory with a cache and any number of checkouts.
struct Site {
    _directory: TempDir,
    top: PathBuf,
    cache: Cache,
}

impl Site {
    fn new() -> Self {
        Self::with_limit(1 << 30)
    }

    fn with_limit(limit: u64) -> Self {
        let directory = TempDir::new().unwrap();
        let top = directory.path().canonicalize().unwrap();
        Self { cache: open(&top.join("cache"), limit), _directory: directory, top }
    }

    /// The same cache, as another build has it.
    fn reopen(&self) -> Cache {
        open(&self.top.join("cache"), self.cache.limit)
    }

    fn checkout(&self, name: &str) -> PathBuf {
        let root = self.top.join(name);
        fs::create_dir_all(&root).unwrap();
        root
    }

    fn store(&self, name: &str, root: &Path, paths: &[&str]) -> Result<Entry, String> {
        self.cache
            .store(&key(name), root, &outputs(paths), &mut Collected::default())
            .map_err(|error| format!("{error:#}"))
    }

    fn restore(&self, name: &str, root: &Path) -> Result<Collected, String> {
        restore(&self.cache, name, root)
    }

    fn files(&self, area: Area) -> Vec<PathBuf> {
        children(&self.cache.disk.area(area))
    }
}

fn open(directory: &Path, limit: u64) -> Cache {
    let mut cache = Cache::at(directory, limit);
    cache.report = |warning| WARNINGS.with_borrow_mut(|all| all.push(warning.message().to_owned()));
    cache
}

/// Those that end in `.d` are depfiles.
fn outputs<'a>(paths: &[&'a str]) -> Vec<Output<'a>> {
    let output = |path: &'a Path| Output { path, is_depfile: path.extension().is_some_and(|end| end == "d") };
    paths.iter().map(|path| output(Path::new(*path))).collect()
}

fn restore(cache: &Cache, name: &str, root: &Path) -> Result<Collected, String> {
    let entry = cache.find(&key(name), root).ok_or("not found")?;
    cache.restore(&entry, None, root, &[]).map_err(|error| format!("{error:#}"))
}

fn write(root: &Path, path: &str, content: impl AsRef<[u8]>) {
    let path = root.join(path);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, content).unwrap();
}

fn read(root: &Path, path: &str) -> String {
    fs::read_to_string(root.join(path)).unwrap()
}

fn set_mode(root: &Path, path: &str, mode: u32) {
    fs::set_permissions(root.join(path), fs::Permissions::from_mode(mode)).unwrap();
}

fn children(directory: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(directory).into_iter().flatten().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// A line for everything below `root`. Of `.modbuild`, only files count.
fn tree(root: &Path) -> Vec<String> {
    let mut lines = Vec::new();
    let mut pending = children(root);
    while let Some(path) = pending.pop() {
        let metadata = path.symlink_metadata().unwrap();
        let name = path.strip_prefix(root).unwrap().display().to_string();
        let mode = metadata.mode() & 0o7777;
        if metadata.is_symlink() {
            lines.push(format!("{name} -> {}", path.read_link().unwrap().display()));
        } else if metadata.is_file() {
            lines.push(format!("{name} {mode:o} {:?}", Digest::of_file(&path).unwrap()));
        } else {
            if !name.contains(".modbuild") {
                lines.push(format!("{name}/ {mode:o}"));
            }
            pending.extend(children(&path));
        }
    }
    lines.sort();
    lines
}

fn collect(chunks: &[(Stream, &str)]) -> Collected {
    let mut printed = Collected::default();
    for &(stream, text) in chunks {
        printed.add(Chunk { stream, on_terminal: stream == Stream::Both, bytes: text.as_bytes() }).unwrap();
    }
    printed
}

/// Neighbours of one stream are joined.
fn chunks_of(mut printed: Collected) -> Vec<(Stream, String)> {
    let mut chunks: Vec<(Stream, Vec<u8>)> = Vec::new();
    let read = printed.for_each_chunk(|chunk| {
        assert_eq!(chunk.on_terminal, chunk.stream == Stream::Both);
        match chunks.last_mut() {
            Some((stream, bytes)) if *stream == chunk.stream => bytes.extend(chunk.bytes),
            _ => chunks.push((chunk.stream, chunk.bytes.to_vec())),
        }
        Ok(())
    });
    read.unwrap();
    chunks.into_iter().map(|(stream, bytes)| (stream, String::from_utf8(bytes).unwrap())).collect()
}

fn noise(seed: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}
