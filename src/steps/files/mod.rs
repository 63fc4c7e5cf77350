//! Files by number: their `lstat`, their digests, and where their links lead.

pub mod clock;
mod digest;
mod interner;
mod links;
mod listings;
mod paths;
mod prefetch;
mod stat;
mod table;

pub use digest::{Digest, Known, StrongDigest, hash, hash_strongly};
pub use interner::{FileId, Interner, LONGEST_PATH};
pub use prefetch::EarlyLooks;
pub use stat::{Kind, Stat, stamp_of, stamp_of_binary, trusted_stamp, was_moved_since};
pub use table::Files;
