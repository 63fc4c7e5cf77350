//! Converts between the editor's URIs and the paths that a project knows its scripts by.

use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

use crate::project::FILE_NAME;
use crate::source::Source;

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const LIBRARY_PREFIX: &str = "modbuild://library/";

/// The path in a `file:` URI, as it is spelt.
pub fn spelt_path(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri.split_once(':').filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let path = rest.strip_prefix("//localhost").or(rest.strip_prefix("//")).unwrap_or(rest);
    path.starts_with('/').then(|| OsString::from_vec(percent_decode_str(path).collect()).into())
}

/// The path of the script's [`Source`]. It is absolute only for a file.
pub fn script_path(uri: &str) -> PathBuf {
    if let Some(library) = uri.strip_prefix(LIBRARY_PREFIX) {
        return Source::shipped_path(library.trim_end_matches(".module"));
    }
    match spelt_path(uri) {
        // The loader resolves the links of a module's directory, and all those of an import.
        Some(path) if path.ends_with(FILE_NAME) => without_links(path.parent().unwrap_or(&path)).join(FILE_NAME),
        Some(path) => without_links(&path),
        None => Path::new(".").join(percent_encode(uri.as_bytes(), NON_ALPHANUMERIC).to_string()),
    }
}

/// Resolves links as far as the path exists.
pub fn without_links(path: &Path) -> PathBuf {
    let existing =
        path.ancestors().find_map(|above| Some((above.canonicalize().ok()?, path.strip_prefix(above).ok()?)));
    let Some((mut resolved, missing)) = existing else { return path.to_owned() };
    for part in missing.components() {
        if part == Component::ParentDir {
            resolved.pop();
        } else {
            resolved.push(part);
        }
    }
    resolved
}

/// The links that the editor reaches directories through. If it were given a file by another way, it would open that
/// a second time.
#[derive(Default)]
pub struct Links(Vec<(PathBuf, PathBuf)>);

impl Links {
    pub fn learn(&mut self, spelt: &Path) {
        for directory in spelt.ancestors().filter(|above| above.is_symlink() && above.is_dir()) {
            let link = (without_links(directory), directory.to_owned());
            if !self.0.contains(&link) {
                self.0.push(link);
            }
        }
    }

    pub fn uri(&self, source: &Source) -> String {
        if let Some(library) = source.shipped_name() {
            return format!("{LIBRARY_PREFIX}{library}.module");
        }
        let links = self.0.iter().filter_map(|(target, link)| Some((link, source.path.strip_prefix(target).ok()?)));
        let nearest = links.min_by_key(|(_, below)| below.as_os_str().len());
        let spelt = nearest.map_or_else(|| source.path.clone(), |(link, below)| link.join(below));
        format!("file://{}", percent_encode(spelt.as_os_str().as_bytes(), ESCAPED))
    }
}
