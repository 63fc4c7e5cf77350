//! Works out each entry's version from the baselines and changes, and holds it against its constraint.

use std::sync::Arc;

use smol_str::SmolStr;

use super::parse::{BUNDLE, Baseline, Entry};
use super::version::{Change, GREATEST_NUMBER, Version};
use crate::loaders::parsing::quoted;
use crate::loaders::tree::OrderedMap;
use crate::source::{Diagnostic, Source, Span, did_you_mean};

pub struct Exports {
    pub source: Arc<Source>,
    pub entries: OrderedMap<Entry>,
    /// In the order of `entries`.
    pub versions: Vec<Versions>,
    pub bundle: usize,
}

pub struct Versions {
    pub baseline: Version,
    pub resolved: Version,
}

impl Exports {
    pub fn resolve(source: &Arc<Source>, entries: OrderedMap<Entry>) -> Result<Self, Diagnostic> {
        let bundle = entries.get_index_of(BUNDLE).ok_or_else(|| {
            Diagnostic::error(format!("the file has no `{BUNDLE}` line"))
                .at(source, Span::default())
                .help(format!("add one, such as `{BUNDLE}: 1.0.0`"))
        })?;
        let owners: Vec<_> =
            (0..entries.len()).map(|index| owner(source, &entries, index)).collect::<Result<_, _>>()?;
        let mut changes = vec![Change::None; entries.len()];
        for (entry, &(owner, _)) in entries.values().zip(&owners) {
            let change = entry.change.map_or(Change::None, |(change, _)| change);
            changes[owner] = changes[owner].max(change);
            changes[bundle] = changes[bundle].max(change);
        }
        let versions = entries.iter().zip(owners).map(|((name, entry), (owner, baseline))| {
            let resolved = raise(source, name, entry, baseline, changes[owner])?;
            Ok(Versions { baseline: baseline.clone(), resolved })
        });
        let versions = versions.collect::<Result<_, Diagnostic>>()?;
        Ok(Self { source: Arc::clone(source), entries, versions, bundle })
    }

    /// Each package's position and name.
    pub fn packages(&self) -> impl Iterator<Item = (usize, &SmolStr)> {
        self.entries.keys().enumerate().filter(|(_, name)| !name.starts_with('$'))
    }
}

/// The entry whose baseline this one uses, and that baseline.
fn owner<'a>(
    source: &Arc<Source>,
    entries: &'a OrderedMap<Entry>,
    index: usize,
) -> Result<(usize, &'a Version), Diagnostic> {
    let (group, span) = match &entries[index].baseline {
        (Baseline::Own(version), _) => return Ok((index, version)),
        (Baseline::Shared(group), span) => (group, *span),
    };
    if let Some((index, _, Entry { baseline: (Baseline::Own(version), _), .. })) = entries.get_full(group) {
        return Ok((index, version));
    }
    let groups = entries.keys().map(SmolStr::as_str).filter(|name| name.starts_with('$'));
    let help = did_you_mean(group, groups).unwrap_or_else(|| format!("define it, as in `{group}: 1.0.0`"));
    Err(Diagnostic::error(format!("there is no version group {}", quoted(group))).at(source, span).help(help))
}

fn raise(
    source: &Arc<Source>,
    name: &str,
    entry: &Entry,
    baseline: &Version,
    change: Change,
) -> Result<Version, Diagnostic> {
    let subject = || if name == BUNDLE { "the bundle".to_owned() } else { quoted(name) };
    let Some(resolved) = baseline.raised(change) else {
        return Err(Diagnostic::error(format!(
            "a {} change makes the version of {} too large",
            change.name(),
            subject()
        ))
        .at(source, entry.line)
        .help(format!("OSGi allows numbers up to {GREATEST_NUMBER}; raise a higher part instead")));
    };
    let Some((constraint, span)) = entry.constraint.as_ref().filter(|(constraint, _)| resolved >= *constraint) else {
        return Ok(resolved);
    };
    let message = format!("{} resolves to {resolved}, which is not below its constraint {constraint}", subject());
    let error = Diagnostic::error(message).at(source, *span);
    Err(match change {
        Change::None => error.help("raise the constraint"),
        _ => error.help(format!("raise the constraint, or avoid the {} change from {baseline}", change.name())),
    })
}
