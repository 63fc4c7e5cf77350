//! Built-ins that look at files or change them.

use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::Call;
use crate::actions::Action;
use crate::console::count;
use crate::paths;
use crate::source::Diagnostic;
use crate::stop::{Outcome, Stop};
use crate::value::Value;

fn metadata(call: &mut Call<'_>) -> Outcome<Vec<Option<Metadata>>> {
    let directory = call.directory();
    let of_path =
        |path: &SmolStr| if path.is_empty() { Ok(None) } else { call.world.metadata(&paths::join(directory, path)) };
    call.arguments[0].iter().map(of_path).collect()
}

fn all_exist(call: &mut Call<'_>, as_directories: bool) -> Outcome<Value> {
    let all = metadata(call)?;
    let fits = |found: &Option<Metadata>| found.as_ref().is_some_and(|found| found.is_dir() == as_directories);
    Ok(Value::truth(!all.is_empty() && all.iter().all(fits)))
}

pub(super) fn file_exists(call: &mut Call<'_>) -> Outcome<Value> {
    all_exist(call, false)
}

pub(super) fn directory_exists(call: &mut Call<'_>) -> Outcome<Value> {
    all_exist(call, true)
}

fn times(call: &mut Call<'_>) -> Outcome<impl Iterator<Item = i128>> {
    let nanoseconds = |found: Metadata| i128::from(found.mtime()) * 1_000_000_000 + i128::from(found.mtime_nsec());
    Ok(metadata(call)?.into_iter().map(move |found| found.map_or(0, nanoseconds)))
}

pub(super) fn timestamp(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::collect(times(call)?.map(|time| time.to_string()))?)
}

pub(super) fn newest(call: &mut Call<'_>) -> Outcome<Value> {
    Ok(Value::scalar(times(call)?.max().unwrap_or(0).to_string()))
}

pub(super) fn glob(call: &mut Call<'_>) -> Outcome<Value> {
    let mut found = Vec::new();
    for pattern in call.arguments.iter().flat_map(|patterns| patterns.iter()) {
        found.extend(call.world.glob(call.directory(), pattern)?);
    }
    found.sort_unstable();
    found.dedup();
    Ok(Value::collect(found)?)
}

pub(super) fn read(call: &mut Call<'_>) -> Outcome<Value> {
    let mut lines = Value::default();
    for path in call.paths(0)? {
        let source = call.world.read(&paths::join(call.directory(), path))?;
        // Editors add and remove these unasked, so they must not count.
        let trimmed =
            source.text.trim_end_matches([' ', '\t', '\n']).lines().map(|line| line.trim_end_matches([' ', '\t']));
        trimmed.skip_while(|line| line.is_empty()).try_for_each(|line| lines.push(line.into()))?;
    }
    Ok(lines)
}

pub(super) fn write(call: &mut Call<'_>) -> Outcome<Value> {
    let path = call.path(0)?;
    call.act_all([Action::Write { path: path.into(), content: call.arguments[1].to_lines().into_bytes() }])
}

/// Destinations with their sources. Only a copy may have one source for several destinations.
fn pairs(call: &Call<'_>, source_may_repeat: bool) -> Outcome<Vec<(SmolStr, SmolStr)>> {
    let (destinations, sources) = (call.paths(0)?, call.paths(1)?);
    if destinations.len() != sources.len() && !(source_may_repeat && sources.len() == 1) {
        let fault = Diagnostic::error(format!(
            "{} and {} cannot pair up",
            count(destinations.len(), "destination"),
            count(sources.len(), "source")
        ));
        return Err(fault.help("give each source a destination, as in `out/${BASENAME(FILES)[*]}`").into());
    }
    let mut seen = FxHashSet::default();
    if let Some(repeated) =
        destinations.iter().find(|path| !seen.insert(paths::normalise(path))).filter(|_| sources.len() > 1)
    {
        return Err(Stop::error(format!("`{repeated}` is the destination of several sources")));
    }
    let mut written = FxHashSet::default();
    for (destination, source) in destinations.iter().zip(sources) {
        let (destination, source) = (paths::normalise(destination), paths::normalise(source));
        if written.contains(&source) {
            return Err(Stop::error(format!("`{source}` would be overwritten before its turn as a source")));
        }
        if destination != source {
            written.insert(destination);
        }
    }
    Ok(destinations.iter().cloned().zip(sources.iter().cycle().cloned()).collect())
}

pub(super) fn copy(call: &mut Call<'_>) -> Outcome<Value> {
    call.act_all(pairs(call, true)?.into_iter().map(|(to, from)| Action::Copy { to, from }))
}

pub(super) fn rename(call: &mut Call<'_>) -> Outcome<Value> {
    call.act_all(pairs(call, false)?.into_iter().map(|(to, from)| Action::Move { to, from }))
}

fn for_each_path(call: &mut Call<'_>, action: fn(SmolStr) -> Action) -> Outcome<Value> {
    call.act_all(call.paths(0)?.iter().cloned().map(action))
}

pub(super) fn create_directory(call: &mut Call<'_>) -> Outcome<Value> {
    for_each_path(call, Action::CreateDirectory)
}

pub(super) fn create_file(call: &mut Call<'_>) -> Outcome<Value> {
    for_each_path(call, Action::CreateFile)
}

pub(super) fn delete_file(call: &mut Call<'_>) -> Outcome<Value> {
    for_each_path(call, Action::DeleteFile)
}

pub(super) fn delete_directory(call: &mut Call<'_>) -> Outcome<Value> {
    for_each_path(call, Action::DeleteDirectory)
}
