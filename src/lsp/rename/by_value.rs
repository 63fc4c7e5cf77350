//! Looks for uses of a name that the verifier cannot see: in values, in templates, and in lines that do not parse.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::Refusal;
use crate::lsp::workspace::{Analysis, Occurrence, Script, Workspace, files_below};
use crate::project::FILE_NAME;
use crate::source::limits::MIB;
use crate::source::{Span, decode, display_path, read_limited, whole_words};
use crate::verify::uses::{Lookup, Role, Target};

/// A larger file is taken for no template.
const LARGEST_TEMPLATE: usize = 4 * MIB;

fn projects<'a>(places: &[Occurrence<'a>]) -> Vec<&'a Analysis> {
    let mut seen = FxHashSet::default();
    places.iter().map(|one| one.script.analysis).filter(|analysis| seen.insert(std::ptr::from_ref(*analysis))).collect()
}

pub fn check_skipped_text(workspace: &Workspace, name: &str, places: &[Occurrence<'_>]) -> Result<(), Refusal> {
    let is_local = places.iter().all(|one| matches!(one.used.target, Target::Local(_)));
    let scripts = projects(places).into_iter().flat_map(Script::all);
    for script in scripts.filter(|script| !is_local || places.iter().any(|one| one.script.id == script.id)) {
        let (source, parsed) = (script.source(), workspace.parsed(script.source()));
        let all = [Span::new(0, source.text.len())];
        let skipped = if parsed.module.is_none() { &all } else { parsed.skipped.as_deref().unwrap_or_default() };
        for span in skipped {
            let mut starts = whole_words(source.slice(*span), name).map(|start| span.start() + start);
            if let Some(start) = starts.find(|start| script.name_at(*start).is_none()) {
                let place = source.place(Span::new(start, start));
                return Err(format!("it stands at {place}, which cannot be read; mend the script first"));
            }
        }
    }
    Ok(())
}

/// Refuses if something finds what is renamed by a name that is only known in a run, and `name` may be that one.
pub fn check(name: &str, places: &[Occurrence<'_>]) -> Result<(), Refusal> {
    let declared = places.iter().filter(|one| one.used.role.declares());
    let lookups: FxHashSet<Lookup> = declared.filter_map(|one| lookup_for(*one)).collect();
    for analysis in projects(places) {
        let all = || Script::all(analysis).flat_map(Script::occurrences);
        for lookup in &lookups {
            // A library asks only for its own variables and rules, but for any module.
            let counts = |one: &Occurrence<'_>| *lookup == Lookup::Module || !one.script.source().is_shipped();
            if all().any(|one| one.used.target == Target::Computed(*lookup) && counts(&one)) {
                check_texts(name, *lookup, all(), places)?;
            }
        }
        let templates = all().filter(|one| matches!(one.used.target, Target::Template | Target::Spec));
        templates.filter(|call| can_read(*call, places)).try_for_each(|call| check_templates(name, call))?;
    }
    Ok(())
}

fn lookup_for(declared: Occurrence<'_>) -> Option<Lookup> {
    match declared.used.target {
        Target::Variable(_) => Some(Lookup::Variable),
        Target::Module(_) => Some(Lookup::Module),
        Target::Routine(home) => declared.script.names().rule(home, declared.text()).map(|_| Lookup::Rule),
        _ => None,
    }
}

fn check_texts<'a>(
    name: &str,
    lookup: Lookup,
    all: impl Iterator<Item = Occurrence<'a>>,
    places: &[Occurrence<'_>],
) -> Result<(), Refusal> {
    for text in all.filter(|one| one.used.target == Target::Text && !one.script.source().is_shipped()) {
        let project = text.script.project();
        let is_chain = |word: &str| word.split('.').all(|part| part == name || !project.named(part).is_empty());
        let holds_name = |word: &str| {
            word == name || lookup == Lookup::Module && whole_words(word, name).next().is_some() && is_chain(word)
        };
        let is_renamed = |one: &Occurrence<'_>| {
            one.used.role == Role::Qualified
                && one.place().key().0 == text.place().key().0
                && text.used.span.touches(one.used.span.start())
        };
        if text.text().split([' ', '\t', '\n', '"', '\'', ',']).any(holds_name) && !places.iter().any(is_renamed) {
            let noun = match lookup {
                Lookup::Variable => "variable",
                Lookup::Rule => "rule",
                Lookup::Module => "module",
            };
            return Err(format!("the text `{name}` at {} may be taken for the name of a {noun}", text.place().shown()));
        }
    }
    Ok(())
}

fn can_read(call: Occurrence<'_>, places: &[Occurrence<'_>]) -> bool {
    places.iter().any(|one| match one.used.target {
        Target::Variable(_) => true,
        Target::Local(_) => one.script.id == call.script.id && one.used.body == call.used.body,
        _ => false,
    })
}

fn check_templates(name: &str, call: Occurrence<'_>) -> Result<(), Refusal> {
    let placeholder = format!("@{name}@");
    let has_name = |file: &PathBuf| {
        let bytes = file.is_file().then(|| read_limited(file, LARGEST_TEMPLATE).ok()).flatten();
        bytes.and_then(|bytes| decode(file, bytes).ok()).is_some_and(|source| match call.used.target {
            Target::Spec => whole_words(&source.text, name).next().is_some(),
            _ => source.text.contains(&placeholder),
        })
    };
    match possible_files(call).into_iter().find(has_name) {
        Some(file) => {
            Err(format!("`{}` has the name `{name}`, and may be read at {}", display_path(&file), call.place().shown()))
        }
        None => Ok(()),
    }
}

/// The code may run as any module below its own, and a path that is computed may be any file there.
fn possible_files(call: Occurrence<'_>) -> Vec<PathBuf> {
    let project = call.script.project();
    let host = project[call.script.id].host;
    let is_written_out =
        call.script.uses().iter().any(|used| used.target == Target::Text && used.span == call.used.span);
    let mut files = Vec::new();
    if is_written_out {
        let path = call.text().trim_matches(['"', '\'']);
        files.extend(project.subtree(host).map(|module| Path::new(&project[module].directory).join(path)));
    }
    let below = || files_below(Path::new(&project[host].directory));
    if call.used.target == Target::Spec {
        // A spec may refer to others.
        files.extend(below().filter(|file| file.extension() == Some("spec".as_ref())));
    } else if !is_written_out {
        files.extend(below().filter(|file| !file.ends_with(FILE_NAME)));
    }
    files
}
