//! The protocol's types, and the way between its digests and ours.

use anyhow::Result;
pub use bazel_remote_apis::build::bazel::remote::execution::v2 as api;
pub use bazel_remote_apis::google::{bytestream, longrunning, rpc};
use modbuild::digest::Digest;
use modbuild::remote::messages::Blob;
use prost::Message;
use tonic::Status;

use crate::faults::wrong;

pub fn to_api(digest: &Digest) -> api::Digest {
    api::Digest { hash: digest.hex(), size_bytes: digest.size.cast_signed() }
}

pub fn from_api(digest: Option<&api::Digest>) -> Result<Digest> {
    let parse = |digest: &api::Digest| {
        let halves: Vec<u32> = digest.hash.chars().map(|digit| digit.to_digit(16)).collect::<Option<_>>()?;
        let halves: [u32; 64] = halves.try_into().ok()?;
        let hash = std::array::from_fn(|at| (halves[2 * at] * 16 + halves[2 * at + 1]).to_le_bytes()[0]);
        let parsed = Digest { hash, size: digest.size_bytes.try_into().ok()? };
        (parsed.size > 0 || parsed == Digest::of(&[])).then_some(parsed)
    };
    digest.and_then(parse).ok_or_else(|| wrong("it sent a digest that is no SHA-256"))
}

pub fn blob_of(message: &impl Message) -> Blob {
    Blob::of(message.encode_to_vec())
}

/// The status inside a response, as an error unless it is OK.
pub fn check(status: Option<rpc::Status>) -> Result<(), Status> {
    match status {
        Some(status) if status.code != 0 => Err(Status::new(status.code.into(), status.message)),
        _ => Ok(()),
    }
}

/// A name for `ByteStream`.
pub fn resource(instance: &str, kind: &str, digest: &Digest) -> String {
    let slash = if instance.is_empty() { "" } else { "/" };
    format!("{instance}{slash}{kind}/{}/{}", digest.hex(), digest.size)
}

/// A random one, of version 4.
pub fn uuid() -> String {
    use std::hash::{BuildHasher, RandomState};
    let [high, low] = [0, 1].map(|half| RandomState::new().hash_one(half));
    let hex = format!("{high:016x}{low:016x}");
    format!("{}-{}-4{}-8{}-{}", &hex[..8], &hex[8..12], &hex[13..16], &hex[17..20], &hex[20..])
}
