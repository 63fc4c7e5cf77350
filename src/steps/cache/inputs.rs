//! The paths that a step was seen to depend on.

use std::sync::Arc;

use super::encoding::{Reader, put_text};
use super::{Digest, Hasher};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Input<'a> {
    /// Relative to the project, or absolute.
    pub path: &'a [u8],
    /// What about the path counts. The cache gives it no meaning.
    pub kind: u8,
}

/// Sorted inputs, kept in the form in which they are stored.
#[derive(Debug, PartialEq, Eq)]
pub struct InputSet {
    digest: Digest,
    bytes: Vec<u8>,
}

impl InputSet {
    fn new(mut inputs: Vec<Input<'_>>) -> Self {
        inputs.sort_unstable();
        inputs.dedup();
        let mut bytes = Vec::new();
        for input in inputs {
            bytes.push(input.kind);
            put_text(&mut bytes, input.path);
        }
        Self { digest: Digest::of(&bytes), bytes }
    }

    /// `digest` is that of `bytes`.
    pub fn decode(bytes: Vec<u8>, digest: Digest) -> Option<Self> {
        let mut reader = Reader(&bytes);
        let mut last = None;
        while !reader.is_empty() {
            let input = read_input(&mut reader)?;
            if last >= Some(input) || input.path.contains(&0) {
                return None;
            }
            last = Some(input);
        }
        Some(Self { digest, bytes })
    }

    pub fn digest(&self) -> Digest {
        self.digest
    }

    pub fn encoded(&self) -> &[u8] {
        &self.bytes
    }

    pub fn iter(&self) -> impl Iterator<Item = Input<'_>> {
        let mut reader = Reader(&self.bytes);
        std::iter::from_fn(move || read_input(&mut reader))
    }
}

fn read_input<'a>(reader: &mut Reader<'a>) -> Option<Input<'a>> {
    let kind = reader.byte()?;
    Some(Input { path: reader.text()?, kind })
}

/// All inputs of one run of a step. Many steps have the same ones outside the project, so those are a set apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputList {
    pub outside: Arc<InputSet>,
    pub inside: Arc<InputSet>,
}

impl InputList {
    pub fn new<'a>(inputs: impl IntoIterator<Item = Input<'a>>) -> Self {
        let (outside, inside) = inputs.into_iter().partition(|input| input.path.starts_with(b"/"));
        Self { outside: Arc::new(InputSet::new(outside)), inside: Arc::new(InputSet::new(inside)) }
    }

    pub fn digest(&self) -> Digest {
        let mut hasher = Hasher::default();
        hasher.digest(&self.outside.digest);
        hasher.digest(&self.inside.digest);
        hasher.finish()
    }

    pub fn iter(&self) -> impl Iterator<Item = Input<'_>> {
        self.outside.iter().chain(self.inside.iter())
    }
}
