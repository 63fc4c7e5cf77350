//! What the kernel will make of a file that is executed.

use std::fs::File;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::path::Path;

/// The kernel reads no further for a `#!` line.
const HEAD: usize = 256;
const SET_USER: u32 = 0o4100;
const SET_GROUP: u32 = 0o2010;
/// 64 bits, little-endian. Any other program is stopped at its first call.
const ELF: &[u8] = b"\x7fELF\x02\x01";
const SEGMENT_HEADER: usize = 56;
const LOADER_SEGMENT: u32 = 3;

pub(super) enum Program {
    /// It needs no other file, or cannot be run at all.
    Complete,
    /// Its `#!` interpreter or ELF loader.
    Needs(Vec<u8>),
    /// It would gain rights, which a traced process does not.
    Privileged,
}

pub(super) fn examine(path: &Path) -> Program {
    let file = File::open(path).ok();
    let mut head = [0; HEAD];
    let length = file.as_ref().and_then(|file| file.read_at(&mut head, 0).ok()).unwrap_or(0);
    let needed = if let Some(line) = head[..length].strip_prefix(b"#!") {
        interpreter(line)
    } else if is_privileged(path) {
        return Program::Privileged;
    } else {
        file.and_then(|file| loader(&file, &head))
    };
    needed.map_or(Program::Complete, Program::Needs)
}

fn is_privileged(path: &Path) -> bool {
    let mode = path.metadata().map_or(0, |metadata| metadata.mode());
    #[cfg(target_os = "linux")]
    if rustix::fs::getxattr(path, "security.capability", &mut [0; 64]).is_ok() {
        return true;
    }
    mode & SET_USER == SET_USER || mode & SET_GROUP == SET_GROUP
}

fn interpreter(line: &[u8]) -> Option<Vec<u8>> {
    let line = line.split(|byte| matches!(byte, b'\n' | 0)).next()?;
    line.split(|byte| matches!(byte, b' ' | b'\t')).find(|word| !word.is_empty()).map(<[u8]>::to_vec)
}

fn loader(file: &File, head: &[u8]) -> Option<Vec<u8>> {
    if !head.starts_with(ELF) {
        return None;
    }
    let (offset, count) = (u64::from_le_bytes(field(head, 32)?), u16::from_le_bytes(field(head, 56)?));
    let mut headers = vec![0; usize::from(count) * SEGMENT_HEADER];
    file.read_exact_at(&mut headers, offset).ok()?;
    let header = headers.chunks(SEGMENT_HEADER).find(|header| header.starts_with(&LOADER_SEGMENT.to_le_bytes()))?;
    let (offset, size) = (u64::from_le_bytes(field(header, 8)?), u64::from_le_bytes(field(header, 32)?));
    let mut text = vec![0; usize::from(u16::try_from(size).ok()?)];
    file.read_exact_at(&mut text, offset).ok()?;
    text.truncate(memchr::memchr(0, &text).filter(|length| *length > 0)?);
    Some(text)
}

fn field<const N: usize>(bytes: &[u8], offset: usize) -> Option<[u8; N]> {
    bytes.get(offset..)?.first_chunk().copied()
}
