//! `--cache-info`: where the cache of step results lies, how full it is and how well it serves.

use crate::console;
use crate::steps::cache::{Cache, format_size};
use crate::stop::{BAD_USAGE, Outcome, Stop};

pub(super) fn print() -> Outcome {
    let info = Cache::open().map_err(|fault| Stop::Failed(fault, BAD_USAGE))?.info()?;
    let lookups = u128::from(info.hits) + u128::from(info.misses);
    let hits = match (u128::from(info.hits) * 100).checked_div(lookups) {
        Some(percent) => format!("{} ({percent}%)", info.hits),
        None => "0".to_owned(),
    };
    let rows = [
        ("place", info.directory.display().to_string()),
        ("size", format_size(info.size)),
        ("limit", format_size(info.limit)),
        ("results", info.results.to_string()),
        ("hits", hits),
        ("misses", info.misses.to_string()),
    ];
    console::print(rows.map(|(name, value)| format!("{name:9}{value}\n")).concat())
}
