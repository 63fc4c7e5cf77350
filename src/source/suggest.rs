//! Finds the name that a misspelt one was meant to be.

use super::Help;

/// Longer words are data, not names, and comparing them takes quadratic time.
const LONGEST_NAME: usize = 200;
/// A generated script can have a million names, and a slip in each line.
const MOST_CANDIDATES: usize = 5000;

/// The candidate closest to `word`, if it is close enough to be a slip. Letter case is no distance.
fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if word.len() > LONGEST_NAME {
        return None;
    }
    let allowed = word.chars().count().div_ceil(3).min(word.chars().count().saturating_sub(1));
    let word = word.to_lowercase();
    candidates
        .into_iter()
        .take(MOST_CANDIDATES)
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= allowed * 2)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|(distance, _)| *distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

pub fn did_you_mean<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    respell(word, candidates).map(|help| help.text)
}

/// [`did_you_mean`] with its edit, for a word in a script.
pub fn respell<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<Help> {
    nearest(word, candidates).map(|name| Help::from(format!("did you mean `{name}`?")).replacing_word(word, name))
}
