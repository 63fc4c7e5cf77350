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

/// The directory in the second argument, or else the module's.
fn base(call: &Call<'_>) -> Outcome<String> {
    let given = if call.arguments.len() > 1 { call.scalar(1)? } else { "" };
    Ok(paths::resolve(call.directory(), given))
}

pub(super) fn absolute(call: &mut Call<'_>) -> Outcome<Value> {
    let base = base(call)?;
    call.each(|path| paths::resolve(&base, path))
}

pub(super) fn relative(call: &mut Call<'_>) -> Outcome<Value> {
    let (base, directory) = (base(call)?, call.directory());
    call.each(|path| {
        let is_normal = path.starts_with('/') && !path.ends_with('/') && !path.contains("/.") && !path.contains("//");
        if is_normal { seen_from(&base, path) } else { seen_from(&base, &paths::resolve(directory, path)) }
    })
}

/// Both are absolute and normalised.
fn seen_from(mut directory: &str, path: &str) -> String {
    let mut way = String::with_capacity(path.len());
    loop {
        match paths::below(path, directory) {
            Some("") if way.is_empty() => return ".".to_owned(),
            Some("") => return way.trim_end_matches('/').to_owned(),
            Some(rest) => return way + rest,
            None => {
                way += "../";
                directory = &directory[..directory.rfind('/').unwrap_or(0).max(1)];
            }
        }
    }
}
