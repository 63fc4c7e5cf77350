//! File operations that leave existing files whole when they fail.

use std::fs::{self, File, Permissions};
use std::io::{self, ErrorKind, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use filetime::FileTime;

use crate::project::Project;

fn create_parent(path: &Path) -> io::Result<&Path> {
    let parent = path.parent().unwrap_or(path);
    fs::create_dir_all(parent).map(|()| parent)
}

fn refuse_directory(destination: &Path) -> io::Result<()> {
    if destination.is_dir() || destination.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(io::Error::other("the destination is a directory, and must include the file's name"));
    }
    Ok(())
}

/// A device such as `/dev/null` must be written to and never replaced. So must `/dev/stdout`, even while it
/// leads to a regular file.
fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|place| path.starts_with(place))
        || path.metadata().is_ok_and(|existing| !existing.is_file())
}

fn open_stream(path: &Path) -> io::Result<File> {
    // Opened anew, a redirected stream would have a second position, and the two would write over each other.
    match path.to_str() {
        Some("/dev/stdout") => io::stdout().as_fd().try_clone_to_owned().map(File::from),
        Some("/dev/stderr") => io::stderr().as_fd().try_clone_to_owned().map(File::from),
        _ => File::options().append(true).open(path),
    }
}

/// Fills a file beside `path` and renames it, so that `path` is either the old file or the whole new one.
pub fn replace_file(
    path: &Path,
    permissions: Option<Permissions>,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<()> {
    refuse_directory(path)?;
    if is_stream(path) {
        return fill_stream(open_stream(path)?, fill);
    }
    let create = |temporary: &Path| File::create_new(temporary);
    let mut temporary = tempfile::Builder::new().prefix(".modbuild-").make_in(create_parent(path)?, create)?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    fill(temporary.as_file_mut())?;
    let (written, name) = temporary.into_parts();
    close_everywhere(written, &name);
    name.persist(path).map_err(|failure| failure.error)
}

/// A command that another thread is just starting holds copies of all our descriptors until it has executed its
/// program, and no file can be run while it is open for writing ("Text file busy"). A lock lasts as long as any
/// copy of its descriptor does, so taking it a second time waits for the last of them.
pub fn close_everywhere(file: File, path: &Path) {
    let locked = file.try_lock();
    drop(file);
    if locked.is_ok() {
        // The file is whole either way.
        let _ = File::open(path).and_then(|again| again.lock_shared());
    }
}

/// Writes to a stream that may have been left non-blocking, where a write fails in place of waiting.
fn fill_stream(mut stream: File, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let was_blocking = !rustix::fs::fcntl_getfl(&stream)?.contains(rustix::fs::OFlags::NONBLOCK);
    if was_blocking {
        return fill(&mut stream);
    }
    rustix::io::ioctl_fionbio(&stream, false)?;
    let filled = fill(&mut stream);
    rustix::io::ioctl_fionbio(&stream, true)?;
    filled
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
    identity(one).is_some_and(|first| Some(first) == identity(other))
}

/// Whether two paths spell one name in one directory.
fn is_same_entry(one: &Path, other: &Path) -> bool {
    one.file_name() == other.file_name()
        && one.parent().zip(other.parent()).is_some_and(|(one, other)| is_same_file(one, other))
}

pub(super) fn copy(to: &Path, from: &Path) -> io::Result<()> {
    let metadata = from.metadata()?;
    if metadata.is_dir() {
        return Err(io::Error::other("the source is a directory"));
    }
    if is_same_file(to, from) {
        return Ok(());
    }
    copy_content(to, from, &metadata)
}

fn copy_content(to: &Path, from: &Path, metadata: &fs::Metadata) -> io::Result<()> {
    let mut source = File::open(from)?;
    // The copy is ours, so setuid and setgid would hand out our rights in place of the owner's.
    let permissions = Permissions::from_mode(metadata.mode() & 0o777);
    replace_file(to, Some(permissions), |file| io::copy(&mut source, file).map(drop))
}

pub fn rename(to: &Path, from: &Path) -> io::Result<()> {
    let metadata = from.symlink_metadata()?;
    if is_same_entry(to, from) {
        return Ok(());
    }
    let entry = |metadata: &fs::Metadata| (metadata.dev(), metadata.ino());
    if to.symlink_metadata().is_ok_and(|existing| entry(&existing) == entry(&metadata)) {
        // The system leaves two hard links to one file as they are. With one link, the names differ only in case.
        return if metadata.is_file() && metadata.nlink() > 1 { fs::remove_file(from) } else { fs::rename(from, to) };
    }
    refuse_directory(to)?;
    if metadata.is_symlink() && is_same_file(to, from) {
        if to.is_symlink() {
            return Err(io::Error::other("both are links to the same file, and one may lead through the other"));
        }
        // The content is where it belongs, and the link must not replace it.
        return fs::remove_file(from);
    }
    let is_device = is_stream(to);
    create_parent(to)?;
    let renamed = if is_device { Err(ErrorKind::CrossesDevices.into()) } else { fs::rename(from, to) };
    match renamed {
        Err(error) if error.kind() == ErrorKind::CrossesDevices => {
            if metadata.is_file() {
                copy_content(to, from, &metadata)?
            } else {
                copy(to, from)?
            }
            if !is_device {
                filetime::set_file_mtime(to, FileTime::from_last_modification_time(&metadata))?;
            }
            fs::remove_file(from)
        }
        renamed => renamed,
    }
}

pub(super) fn touch(path: &Path) -> io::Result<()> {
    if path.is_dir() {
        return Err(io::Error::other("it is a directory"));
    }
    if !path.exists() {
        create_parent(path)?;
        File::options().append(true).create(true).open(path)?;
    }
    // The system's own stamp is milliseconds coarse, and could equal that of a file written just before.
    filetime::set_file_mtime(path, FileTime::now())
}

pub(super) fn holds(path: &Path, content: &[u8]) -> bool {
    !is_stream(path)
        && path.metadata().is_ok_and(|existing| existing.len() == content.len() as u64)
        && fs::read(path).is_ok_and(|existing| existing == content)
}

pub fn write(path: &Path, content: &[u8]) -> io::Result<()> {
    if holds(path, content) {
        return Ok(());
    }
    // Through a link, as an editor would.
    let target = path.canonicalize().ok().filter(|_| !is_stream(path)).unwrap_or_else(|| path.to_owned());
    replace_file(&target, target.metadata().ok().map(|existing| existing.permissions()), |file| file.write_all(content))
}

fn allow_missing(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| {
        if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) { Ok(()) } else { Err(error) }
    })
}

pub(super) fn delete_file(path: &Path) -> io::Result<()> {
    if path.symlink_metadata().is_ok_and(|entry| entry.is_dir()) {
        return Err(io::Error::other("it is a directory, which takes DELETEDIR"));
    }
    allow_missing(fs::remove_file(path))
}

pub(super) fn delete_directory(path: &Path, project: &Project) -> io::Result<()> {
    // A trailing `/` or `/.` would make the system follow a link.
    let path: PathBuf = path.components().collect();
    let entry = match path.symlink_metadata() {
        Ok(entry) => entry,
        Err(error) => return allow_missing(Err(error)),
    };
    if entry.is_symlink() {
        return fs::remove_file(&path);
    }
    if !entry.is_dir() {
        return Err(io::Error::other("it is a file, which takes DELETEFILE"));
    }
    let path = path.canonicalize()?;
    if let Some(module) = project.modules.iter().find(|module| Path::new(&module.directory).starts_with(&path)) {
        return Err(io::Error::other(format!("it holds the module `{}`", module.name)));
    }
    if std::env::home_dir().and_then(|home| home.canonicalize().ok()).is_some_and(|home| home.starts_with(&path)) {
        return Err(io::Error::other("it is or holds the home directory"));
    }
    allow_missing(fs::remove_dir_all(path))
}
