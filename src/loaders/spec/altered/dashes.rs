//! Names with `-` in them.
//!
//! To Velocity, `$name-1` is one name. We read it as `$name` and text, unless the template itself sets `$name-1`. The
//! grammar cannot know that, so it is given a copy of the text in which such names have `_` for `-`.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

pub type DashedNames<'a> = FxHashSet<&'a str>;

/// Those that `#set` and `#foreach` give a value.
pub fn dashed_names(template: &str) -> DashedNames<'_> {
    let is_set = |at: usize| {
        let directive = template[..at].trim_end().strip_suffix('(').unwrap_or_default().trim_end();
        ["#set", "#{set}", "#foreach", "#{foreach}"].iter().any(|word| directive.ends_with(word))
    };
    dashed(template).filter(|(at, _)| is_set(*at)).map(|(_, name)| name).collect()
}

pub fn without_dashes<'a>(template: &'a str, names: &DashedNames) -> Cow<'a, str> {
    let mut copy = Cow::Borrowed(template);
    for (at, name) in dashed(template).filter(|(_, name)| names.contains(name)) {
        let start = at + 1 + usize::from(template[at..].starts_with("$!"));
        copy.to_mut().replace_range(start..start + name.len(), &name.replace('-', "_"));
    }
    copy
}

/// Each with the place of its `$`.
fn dashed(template: &str) -> impl Iterator<Item = (usize, &str)> {
    template.match_indices('$').filter_map(|(at, _)| {
        let rest = template[at + 1..].strip_prefix('!').unwrap_or(&template[at + 1..]);
        let name = rest.split(|it: char| !it.is_ascii_alphanumeric() && !matches!(it, '_' | '-')).next()?;
        name.contains('-').then_some((at, name))
    })
}
