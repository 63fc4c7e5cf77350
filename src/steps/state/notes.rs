//! What a record says of a run besides its files. Each field is a tag, text and a NUL, as in a recipe.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

const WATCHED: u8 = b'W';
const TRUSTED: u8 = b'T';
const HINDRANCE: u8 = b'U';
const MIXED: u8 = b'M';
const HEADERS: u8 = b'D';
const ROOT: u8 = b'R';
const SEARCH_PATH: u8 = b'P';
const HOME: u8 = b'H';

/// What leads a step's lookups to the files outside the project.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place<'a> {
    pub root: &'a Path,
    pub search_path: &'a OsStr,
    pub home: &'a Path,
}

impl<'a> Place<'a> {
    pub fn from_bytes([root, search_path, home]: [&'a [u8]; 3]) -> Self {
        let path = |bytes| Path::new(OsStr::from_bytes(bytes));
        Self { root: path(root), search_path: OsStr::from_bytes(search_path), home: path(home) }
    }

    pub fn to_bytes(self) -> [&'a [u8]; 3] {
        [self.root.as_os_str(), self.search_path, self.home.as_os_str()].map(OsStr::as_bytes)
    }
}

/// The fields for the variables that a depfile names are the recipe's business, and are not in here.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Notes<'a> {
    /// Where it ran, if it was watched.
    pub watched: Option<Place<'a>>,
    /// It is a cached step that was not watched.
    pub trusted: bool,
    pub hindrance: Option<&'a str>,
    /// Its outputs may stem in part from other inputs than the recorded ones.
    pub mixed: bool,
    /// For a remote compile: a digest of all that decided which headers it needs.
    pub headers: Option<u64>,
}

impl<'a> Notes<'a> {
    pub fn decode(bytes: &'a [u8]) -> Self {
        if bytes.is_empty() {
            return Self::default();
        }
        let (mut notes, mut is_watched, mut place) = (Self::default(), false, [&b""[..]; 3]);
        let mut start = 0;
        for end in memchr::memchr_iter(0, bytes) {
            match &bytes[start..end] {
                [WATCHED, ..] => is_watched = true,
                [ROOT, text @ ..] => place[0] = text,
                [SEARCH_PATH, text @ ..] => place[1] = text,
                [HOME, text @ ..] => place[2] = text,
                [TRUSTED, ..] => notes.trusted = true,
                [HINDRANCE, text @ ..] => notes.hindrance = str::from_utf8(text).ok(),
                [MIXED, ..] => notes.mixed = true,
                [HEADERS, text @ ..] => notes.headers = str::from_utf8(text).ok().and_then(|text| text.parse().ok()),
                _ => {}
            }
            start = end + 1;
        }
        Self { watched: is_watched.then(|| Place::from_bytes(place)), ..notes }
    }

    pub fn encode(&self, bytes: &mut Vec<u8>) {
        let mut put = |tag: u8, text: &[u8]| bytes.extend([&[tag], text, &[0]].concat());
        if let Some(place) = self.watched {
            put(WATCHED, b"");
            [ROOT, SEARCH_PATH, HOME].into_iter().zip(place.to_bytes()).for_each(|(tag, text)| put(tag, text));
        }
        if self.trusted {
            put(TRUSTED, b"");
        }
        if let Some(hindrance) = self.hindrance {
            put(HINDRANCE, hindrance.as_bytes());
        }
        if let Some(headers) = self.headers {
            put(HEADERS, headers.to_string().as_bytes());
        }
        if self.mixed {
            put(MIXED, b"");
        }
    }
}
