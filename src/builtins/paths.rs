//! Built-ins that compute paths from their text alone.

use super::Call;
use crate::paths;
use crate::stop::Outcome;
use crate::value::Value;

/// What comes before the last part, and that part. Trailing slashes do not count.
fn split_last(path: &str) -> (&str, &str) {
    let trimmed = path.trim_end_matches('/');
    if trimmed.is_empty() {
        return ("", &path[..path.len().min(1)]);
    }
    trimmed.split_at(trimmed.rfind('/').map_or(0, |slash| slash + 1))
}

/// The dot of a hidden name starts no extension.
fn without_extension(name: &str) -> &str {
    name.rfind('.').filter(|dot| *dot > 0 && name != "..").map_or(name, |dot| &name[..dot])
}

pub(super) fn base_name(call: &mut Call<'_>) -> Outcome<Value> {
    call.each(|path| split_last(path).1)
}

pub(super) fn directory_name(call: &mut Call<'_>) -> Outcome<Value> {
    call.each(|path| match split_last(path).0.trim_end_matches('/') {
        "" if path.starts_with('/') => "/",
        "" => ".",
        directory => directory,
    })
}

pub(super) fn stem(call: &mut Call<'_>) -> Outcome<Value> {
    call.each(|path| without_extension(split_last(path).1))
}

pub(super) fn with_extension(call: &mut Call<'_>) -> Outcome<Value> {
    let extension = call.scalar(1)?;
    let dot = if extension.is_empty() || extension.starts_with('.') { "" } else { "." };
    call.each(|path| {
        let (directory, name) = split_last(path);
        [directory, without_extension(name), dot, extension].concat()
    })
}

pub(super) fn absolute(call: &mut Call<'_>) -> Outcome<Value> {
    let directory = call.directory();
    call.each(|path| paths::normalise(&paths::join(directory, path)))
}
