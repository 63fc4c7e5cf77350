//! What modbuild and `modbuild-remote` say to each other, over the latter's standard input and output.
//!
//! modbuild sends [`VERSION`], a [`Server`](super::Server), and then numbered [`Request`]s. Each gets one
//! [`Reply::Answer`], in any order. Large content does not pass through here: it is named by its file.

use std::ffi::OsString;
use std::io::{self, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_derive::{Deserialize, Serialize};

use crate::digest::Digest;

/// The two programs must come from one build.
pub const VERSION: &str = env!("CARGO_PKG_VERSION");
/// The most that is read into memory from a server.
pub const LARGEST_IN_MEMORY: u64 = 256 << 20;

/// The digests of the blobs that make up one list of inputs.
pub type List = [Digest; 2];

#[derive(Serialize, Deserialize)]
pub enum Request {
    /// The lists that are stored under a step's key, newest first.
    Lists(Digest),
    /// The first of these keys that has a result.
    Find(Vec<Digest>),
    Read(Digest),
    /// Writes each blob into the directory, under its hash.
    Download {
        blobs: Vec<Digest>,
        directory: OsString,
    },
    Store(Box<Stored>),
    /// Downloads what the action left and printed into the directory.
    Execute {
        action: Box<Action>,
        directory: OsString,
    },
}

#[derive(Serialize, Deserialize)]
pub enum Answer {
    Lists(Vec<List>),
    /// The key, and its record.
    Found(Option<(Digest, Vec<u8>)>),
    Content(Vec<u8>),
    Done,
    Executed(Executed),
}

#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// The number of the request, and its answer or why there is none.
    Answer(u64, Result<Answer, String>),
    /// What is wrong with the server, and what follows from that.
    Warning {
        message: String,
        help: String,
    },
    GivenUp(GivenUp),
    /// So many more bytes of content have been downloaded and uploaded.
    Transferred {
        down: u64,
        up: u64,
    },
}

/// Why look-ups, and why actions, are no longer tried.
#[derive(Default, Serialize, Deserialize)]
pub struct GivenUp {
    pub lookups: Option<String>,
    pub execution: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Blob {
    pub digest: Digest,
    pub content: Content,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Content {
    Bytes(Vec<u8>),
    /// It is verified as it is read.
    File(OsString),
}

impl Blob {
    pub fn of(bytes: Vec<u8>) -> Self {
        Self { digest: Digest::of(&bytes), content: Content::Bytes(bytes) }
    }
}

/// A result, and the list of inputs that leads to it.
#[derive(Serialize, Deserialize)]
pub struct Stored {
    pub step_key: Digest,
    pub list: [Blob; 2],
    pub result_key: Digest,
    pub record: Vec<u8>,
    /// What the record names.
    pub blobs: Vec<Blob>,
    /// A result that the server has under this key already is left as it is.
    pub keeps_existing: bool,
}

/// A command for a worker. Its outputs are relative to its working directory, and all else to the input root.
#[derive(Serialize, Deserialize)]
pub struct Action {
    pub arguments: Vec<String>,
    /// The arguments of an action that does the same, and whose cached result is as good.
    pub equivalent: Vec<String>,
    pub environment: Vec<(String, String)>,
    pub working_directory: String,
    pub inputs: Vec<(String, Node<Blob>)>,
    pub outputs: Vec<Wanted>,
    pub reads_cache: bool,
    pub writes_cache: bool,
}

#[derive(Serialize, Deserialize)]
pub struct Wanted {
    pub path: String,
    /// A guess. Only servers of version 2.0 have to be told.
    pub is_directory: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Node<C> {
    File { content: C, is_executable: bool },
    Link(String),
    Directory,
}

#[derive(Serialize, Deserialize)]
pub struct Executed {
    pub exit_code: i32,
    /// At or below the action's outputs. After a failure, they are what it has left.
    pub outputs: Vec<(String, Node<Digest>)>,
    pub stdout: Digest,
    pub stderr: Digest,
    /// The server had the result already.
    pub was_cached: bool,
}

pub fn encode(message: &impl Serialize) -> io::Result<Vec<u8>> {
    let mut frame = postcard::to_extend(message, vec![0; 4]).map_err(|_| io::ErrorKind::InvalidInput)?;
    let length = u32::try_from(frame.len() - 4).map_err(|_| io::ErrorKind::FileTooLarge)?;
    frame[..4].copy_from_slice(&length.to_le_bytes());
    Ok(frame)
}

pub fn send(mut pipe: impl Write, message: &impl Serialize) -> io::Result<()> {
    pipe.write_all(&encode(message)?)
}

pub fn receive<T: DeserializeOwned>(mut pipe: impl Read) -> io::Result<T> {
    let mut length = [0; 4];
    pipe.read_exact(&mut length)?;
    let mut body = Vec::new();
    pipe.take(u32::from_le_bytes(length).into()).read_to_end(&mut body)?;
    postcard::from_bytes(&body).map_err(|_| io::ErrorKind::InvalidData.into())
}
