//! Looks for a stale step's result in the cache, and then in the shared one.

use std::path::Path;

use super::attempt::Attempt;
use super::restoring::{Lookup, candidate, restore};
use crate::console;
use crate::steps::cache::{self, keys};
use crate::steps::execute::EarlierOutputs;
use crate::stop::Outcome;

pub fn look_up(attempt: &mut Attempt<'_>, key: &cache::Digest, earlier: &EarlierOutputs) -> Outcome<Lookup> {
    let (shared, job) = (attempt.shared, attempt.job);
    let Some(cache) = shared.cache() else { return Ok(Lookup::Miss) };
    let root = Path::new(shared.project.root_directory());
    // In a new checkout, these may be about to restore an input that they do not declare, also during the search.
    let unordered = shared.lock().undeclared.unordered_before(job.sequence);
    let mut is_known = false;
    for list in cache.lists(key) {
        is_known = true;
        let candidate = match candidate(attempt, &list, earlier) {
            Ok(candidate) => candidate,
            Err(Lookup::Miss) => continue,
            Err(wait) => return Ok(wait),
        };
        let Some(result) = keys::result_key(key, &list, &candidate.snapshot, &shared.lock().state.files) else {
            continue;
        };
        let joined = || console::streams_are_joined().then(|| cache.find(&keys::joined_key(&result), root)).flatten();
        let Some(entry) = cache.find(&result, root).or_else(joined) else { continue };
        match restore(attempt, cache, (&entry, None), &candidate, earlier)? {
            Lookup::Miss => {}
            other => {
                cache.add_list(key, &list);
                if let Some(remote) = &shared.remote {
                    remote.upload(key, &list, &entry, cache, true);
                }
                return Ok(other);
            }
        }
    }
    match super::download::look_up(attempt, cache, key, earlier, &mut is_known)? {
        Lookup::Miss => {}
        other => return Ok(other),
    }
    if is_known && !unordered.is_empty() {
        return Ok(Lookup::Wait(unordered));
    }
    cache.count_miss();
    Ok(Lookup::Miss)
}
