//! The checksums that Maven expects beside each file of a repository.

use std::io::{self, BufRead, BufReader, Read};

use md5::{Digest, Md5};
use sha1::Sha1;
use sha2::Sha256;

use crate::digest::hex;

/// Each sum's file extension, and its hexadecimal digits.
#[derive(PartialEq, Eq)]
pub struct Checksums(pub(super) [(&'static str, String); 3]);

impl Checksums {
    /// Reads the content piece by piece, since a part can be of any size.
    pub fn of(content: impl Read) -> io::Result<Self> {
        let (mut md5, mut sha1, mut sha256) = (Md5::new(), Sha1::new(), Sha256::new());
        let mut content = BufReader::new(content);
        while let piece @ [_, ..] = content.fill_buf()? {
            md5.update(piece);
            sha1.update(piece);
            sha256.update(piece);
            let length = piece.len();
            content.consume(length);
        }
        Ok(Self([("md5", hex(&md5.finalize())), ("sha1", hex(&sha1.finalize())), ("sha256", hex(&sha256.finalize()))]))
    }
}
