//! The fields that the cache's formats are made of. Numbers are little-endian.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::Digest;

pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*head)
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn number(&mut self) -> Option<u64> {
        self.array().map(u64::from_le_bytes)
    }

    pub fn text(&mut self) -> Option<&'a [u8]> {
        let length = u32::from_le_bytes(self.array()?);
        self.0.split_off(..length as usize)
    }

    pub fn digest(&mut self) -> Option<Digest> {
        Digest::from_bytes(self.0.split_off(..Digest::BYTES)?)
    }
}

pub(super) fn put_text(bytes: &mut Vec<u8>, text: &[u8]) {
    bytes.extend(u32::try_from(text.len()).unwrap_or(u32::MAX).to_le_bytes());
    bytes.extend_from_slice(text);
}

/// It depends on the file's name too, so that a whole file under another's name is damage as well.
fn checksum(name: &[u8], body: &[u8]) -> [u8; 8] {
    xxh3_64_with_seed(body, xxh3_64_with_seed(name, 0)).to_le_bytes()
}

pub(super) fn with_checksum(name: &[u8], mut body: Vec<u8>) -> Vec<u8> {
    body.extend(checksum(name, &body));
    body
}

/// What precedes the checksum, if that is right.
pub(super) fn verified<'a>(name: &[u8], bytes: &'a [u8]) -> Option<&'a [u8]> {
    let (body, found) = bytes.split_last_chunk()?;
    (checksum(name, body) == *found).then_some(body)
}
