//! Looks for a step's result in the shared cache, after the local one had none.

use std::path::Path;

use super::attempt::Attempt;
use super::restoring::{Lookup, candidate, restore};
use crate::console;
use crate::steps::cache::{Cache, Digest, Entry, keys};
use crate::steps::execute::EarlierOutputs;
use crate::steps::plan::environment::counted_variables;
use crate::steps::remote::Downloaded;
use crate::stop::Outcome;

/// Sets `is_known` if the server has any list for the step.
pub fn look_up(
    attempt: &mut Attempt<'_>,
    cache: &Cache,
    key: &Digest,
    earlier: &EarlierOutputs,
    is_known: &mut bool,
) -> Outcome<Lookup> {
    let shared = attempt.shared;
    let Some(remote) = shared.remote.as_ref().filter(|remote| remote.can_look_up()) else { return Ok(Lookup::Miss) };
    let root = Path::new(shared.project.root_directory());
    let miss = |attempt: &Attempt<'_>, reason: &str| {
        attempt.explain(&format!("it is not downloaded, since {reason}"));
        Ok(Lookup::Miss)
    };
    let lists = match attempt.wait_for_server("looking up", || remote.lists(key, cache)) {
        Ok(lists) if lists.is_empty() => return miss(attempt, &unknown_step()),
        Ok(lists) => lists,
        Err(reason) => return miss(attempt, &format!("{reason:#}")),
    };
    *is_known = true;
    // One call asks for the results of all lists that fit.
    let (mut candidates, mut otherwise) = (Vec::new(), Lookup::Miss);
    for list in &lists {
        let candidate = match candidate(attempt, list, earlier) {
            Ok(candidate) => candidate,
            Err(Lookup::Miss) => continue,
            Err(wait) => {
                otherwise = wait;
                continue;
            }
        };
        let Some(result) = keys::result_key(key, list, &candidate.snapshot, &shared.lock().state.files) else {
            continue;
        };
        let mut names = Entry::names(&result, root).to_vec();
        if console::streams_are_joined() {
            names.extend(Entry::names(&keys::joined_key(&result), root));
        }
        candidates.push((names, list, candidate));
    }
    let names: Vec<Digest> = candidates.iter().flat_map(|(names, ..)| names).copied().collect();
    let is_worth_asking = !names.is_empty() && !attempt.is_unwanted();
    let found = if is_worth_asking {
        attempt.wait_for_server("downloading", || remote.download(names, cache))
    } else {
        Ok(None)
    };
    let Downloaded { name, entry, downloads } = match (found, otherwise) {
        (Ok(Some(found)), _) => found,
        (_, wait @ Lookup::Wait(_)) => return Ok(wait),
        (Ok(None), _) => return miss(attempt, "the remote cache has it only for other files or tools"),
        (Err(reason), _) => return miss(attempt, &format!("{reason:#}")),
    };
    let Some((_, list, candidate)) = candidates.iter().find(|(names, ..)| names.contains(&name)) else {
        return Ok(Lookup::Miss);
    };
    let restored = restore(attempt, cache, (&entry, Some(&downloads)), candidate, earlier)?;
    if !matches!(restored, Lookup::Miss) {
        cache.import(&name, &entry, &downloads);
        cache.add_list(key, list);
    }
    Ok(restored)
}

/// Another `LANG` is enough for every step to miss, and nobody would think of it.
fn unknown_step() -> String {
    let names: Vec<&str> = counted_variables().iter().map(|(name, _)| name.as_str()).collect();
    let set = if names.is_empty() { "none, not even LANG".to_owned() } else { names.join(", ") };
    format!("the remote cache does not know these commands, inputs and variables (set here: {set})")
}
