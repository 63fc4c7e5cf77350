//! Puts the difference between two recipes into words, for `--explain`.

use super::recipe::{ACTION, DIRECTORY, ENVIRONMENT, EXPORTED, INPUTS, OUTPUTS, PLATFORM, SHELL, fields};
use crate::value::excerpt;

/// In words, how two recipes that are not equal differ.
pub fn differences(old: &[u8], new: &[u8]) -> Vec<String> {
    let texts = |recipe: &[u8], tag: u8| {
        fields(recipe, tag).map(|field| String::from_utf8_lossy(field).into_owned()).collect::<Vec<_>>()
    };
    let mut found = Vec::new();
    let (old_actions, new_actions) = (texts(old, ACTION), texts(new, ACTION));
    if old_actions.len() == new_actions.len() {
        let changed = old_actions.iter().zip(&new_actions).filter(|(old, new)| old != new);
        found.extend(changed.map(|(old, new)| {
            let (old, new): (Vec<&str>, Vec<&str>) = (old.split(' ').collect(), new.split(' ').collect());
            format!("its command changed: {}", change(&old, &new, " "))
        }));
    } else {
        let (old, new): (Vec<&str>, Vec<&str>) =
            (old_actions.iter().map(String::as_str).collect(), new_actions.iter().map(String::as_str).collect());
        found.push(format!("its commands changed: {}", change(&old, &new, "; ")));
    }
    let same_actions = found.is_empty();
    for (tag, what) in [(EXPORTED, "exported"), (ENVIRONMENT, "environment")]
        .into_iter()
        .filter(|(tag, _)| same_actions || *tag == EXPORTED)
    {
        let (old, new) = (texts(old, tag), texts(new, tag));
        let changed =
            old.iter().filter(|field| !new.contains(field)).chain(new.iter().filter(|field| !old.contains(field)));
        let names: std::collections::BTreeSet<&str> = changed.filter_map(|field| field.split('=').next()).collect();
        found.extend(names.into_iter().map(|name| format!("the {what} variable `{name}` changed")));
    }
    let parts = [
        (DIRECTORY, "its module's directory"),
        (SHELL, "its SHELL"),
        (PLATFORM, "the platform that it runs on"),
        (INPUTS, "its list of inputs"),
        (OUTPUTS, "its list of outputs"),
    ];
    found.extend(
        parts
            .into_iter()
            .filter(|(tag, _)| !fields(old, *tag).eq(fields(new, *tag)))
            .map(|(_, what)| format!("{what} changed")),
    );
    if found.is_empty() {
        found.push("what its actions write or run changed".to_owned());
    }
    found
}

/// What differs once the common start and end are cut off.
fn change(old: &[&str], new: &[&str], separator: &str) -> String {
    let start = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(|(old, new)| old == new).count();
    let [old, new] = [old, new].map(|all| excerpt(&all[start..all.len() - end].join(separator).replace('\n', "\\n")));
    match (old.is_empty(), new.is_empty()) {
        (true, _) => format!("`{new}` was added"),
        (_, true) => format!("`{old}` was removed"),
        _ => format!("`{old}` became `{new}`"),
    }
}
