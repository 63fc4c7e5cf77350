//! Reads the lines of an exports file into entries, as they are written.

use std::sync::Arc;

use pest::iterators::Pair;
use smol_str::SmolStr;

use super::version::{Change, GREATEST_NUMBER, Version};
use crate::loaders::parsing::{Expected, Grammar, Line, code_point, lines, quoted};
use crate::loaders::tree::OrderedMap;
use crate::source::{Diagnostic, Source, Span, describe_lookalike};

/// The name that the bundle's entry is kept under, whichever way the file spells it.
pub const BUNDLE: &str = "$bundle-version";

/// The bundle, a version group or a package. Only a package's name has no `$` in front.
pub struct Entry {
    pub line: Span,
    pub baseline: (Baseline, Span),
    pub constraint: Option<(Version, Span)>,
    pub change: Option<(Change, Span)>,
    pub attributes: Option<Span>,
}

pub enum Baseline {
    Own(Version),
    /// That of a group, or of the bundle.
    Shared(SmolStr),
}

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/exports.pest"]
struct ExportsGrammar;

impl Grammar<Rule> for ExportsGrammar {
    fn expected(rule: Rule) -> Option<Expected> {
        Some(match rule {
            Rule::no_name => ("a package name or `$bundle-version`", "write an entry as in `shop.api: 1.2.0`"),
            Rule::no_colon => ("`:` and a version, or `inherit`", "write an entry as in `shop.api: 1.2.0`"),
            Rule::no_version => {
                ("a version", "a version is major[.minor[.micro[.qualifier]]], as in 1.2 or 1.2.0.beta")
            }
            Rule::no_level => ("a change", "after `@` write `major`, `minor`, `micro` or `none`"),
            Rule::no_end => (
                "the end of the entry",
                "the order is `name: baseline < constraint @ change`; attributes go on the next line, after `+`",
            ),
            _ => return None,
        })
    }
}

pub fn parse(source: &Arc<Source>) -> Result<OrderedMap<Entry>, Diagnostic> {
    refuse_unprintable(source)?;
    let mut entries = OrderedMap::<Entry>::default();
    let mut follows_package = false;
    for line in lines(source).map(|line| line.after(0)) {
        match line.text.chars().next() {
            None | Some('#') => {}
            Some('+') => match entries.last_mut() {
                Some((_, package)) if follows_package => {
                    follows_package = false;
                    if line.text != "+" {
                        package.attributes = Some(line.after(1).span());
                    }
                }
                _ => {
                    return Err(line
                        .error("these attributes follow no package")
                        .help("a package takes one `+` line, below it; the bundle and groups take none"));
                }
            },
            Some(_) => {
                let (name, entry) = parse_entry(line)?;
                if let Some(first) = entries.get(&name) {
                    return Err(line
                        .error(format!("duplicate entry: {} appears twice", quoted(&name)))
                        .labelled(source, first.line, "first here")
                        .help("keep one of the two lines"));
                }
                follows_package = !name.starts_with('$');
                entries.insert(name, entry);
            }
        }
    }
    Ok(entries)
}

fn refuse_unprintable(source: &Arc<Source>) -> Result<(), Diagnostic> {
    let unprintable = |character: char| {
        // Joiners and tags are part of how emoji and some scripts are spelled.
        let spelling = matches!(character, '\u{200C}' | '\u{200D}' | '\u{E0020}'..='\u{E007F}');
        let invisible =
            || pest::unicode::FORMAT(character) && !spelling || matches!(character, '\u{2028}' | '\u{2029}');
        character.is_control() && !matches!(character, '\n' | '\t') || !character.is_ascii() && invisible()
    };
    let Some((at, character)) = source.text.char_indices().find(|(_, character)| unprintable(*character)) else {
        return Ok(());
    };
    let name = describe_lookalike(character).map_or_else(|| code_point(character), |(name, _)| name);
    Err(Diagnostic::error(format!("a non-printable character: {name}"))
        .at(source, Span::new(at, at + character.len_utf8()))
        .help("remove it; an exports file holds printable characters only"))
}

fn parse_entry(line: Line) -> Result<(SmolStr, Entry), Diagnostic> {
    let parts = line.parse::<ExportsGrammar, _>(Rule::entry)?;
    let (name, written) = (&parts[0], &parts[1]);
    let baseline = match written.as_rule() {
        Rule::version => Baseline::Own(version(line, written)?),
        _ if name.as_rule() == Rule::group => {
            return Err(line
                .error_at(written, format!("{} needs a version of its own", quoted(name.as_str())))
                .help("only a package can take its version from the bundle or a group"));
        }
        _ => Baseline::Shared(if written.as_rule() == Rule::inherit { BUNDLE.into() } else { entry_name(written) }),
    };
    let part = |rule| parts.iter().find(|part| part.as_rule() == rule);
    let constraint = part(Rule::upper_bound).map(|bound| version(line, bound).map(|it| (it, line.span_of(bound))));
    let entry = Entry {
        line: line.span(),
        baseline: (baseline, line.span_of(written)),
        constraint: constraint.transpose()?,
        change: part(Rule::level).and_then(|level| Some((Change::named(level.as_str())?, line.span_of(level)))),
        attributes: None,
    };
    Ok((entry_name(name), entry))
}

fn entry_name(pair: &Pair<Rule>) -> SmolStr {
    if pair.as_str() == "$bundle" { BUNDLE.into() } else { pair.as_str().into() }
}

fn version(line: Line, pair: &Pair<Rule>) -> Result<Version, Diagnostic> {
    Version::parse(pair.as_str()).ok_or_else(|| {
        line.error_at(pair, "a number in this version is too large")
            .help(format!("OSGi allows up to {GREATEST_NUMBER}; a time stamp can go in the qualifier"))
    })
}
