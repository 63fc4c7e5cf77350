//! Reads one data line of a repolet content file: a declaration, a dependency, a property or a part.

use smol_str::SmolStr;

use super::content::{Artifact, Coordinate, Dependency, Part};
use crate::loaders::parsing::{Expected, Grammar, Line, quoted};
use crate::source::Diagnostic;

const MAVEN_SCOPES: [&str; 6] = ["compile", "provided", "runtime", "test", "system", "import"];

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/repolet.pest"]
struct RepoletGrammar;

impl Grammar<Rule> for RepoletGrammar {
    fn expected(rule: Rule) -> Option<Expected> {
        const DECLARATION: &str = "declare an artifact as `group:artifact#version`, with `|packaging` if it is no jar; \
                                   after a blank line or `-x`, a section needs its switch again";
        const DEPENDENCY: &str = "write `group:artifact#version-classifier:scope:type;group:artifact|tag:value`; all after the artifact is optional";
        Some(match rule {
            Rule::no_declaration => ("an artifact's `group:artifact#version`", DECLARATION),
            Rule::no_version_mark => ("`#` and the artifact's version", DECLARATION),
            Rule::no_version => ("the artifact's version", DECLARATION),
            Rule::no_packaging => ("a packaging", "write one after `|`, as in `|pom`"),
            Rule::no_order => ("a number", "write the order after `@`, as in `@2`"),
            Rule::no_declaration_end => ("the end of the artifact's declaration", DECLARATION),
            Rule::no_dependency => ("`:` between the group and the artifact", DEPENDENCY),
            Rule::no_artifact => ("the artifact's name", "write `group:artifact#version`"),
            Rule::no_range_end => ("a version range that is closed", "write a range as in `[1.0,2.0)`"),
            Rule::no_exclusion => ("`:` in the exclusion", "exclude `group:artifact`; an empty side stands for any"),
            Rule::no_dependency_end => ("the end of the dependency", DEPENDENCY),
            Rule::no_relocation_end => ("the end of the relocation", "write `group` or `group:artifact#version`"),
            Rule::no_property => ("a property's `key:value`", "write a property as in `major:1`"),
            Rule::no_file => ("a file name", "write one after `@`, as in `:jar;@app.jar`"),
            Rule::no_part_end => ("`;` or the end of the part", "write `classifier:type`, then `;text` or `;@file`"),
            _ => return None,
        })
    }
}

pub fn declaration(line: Line) -> Result<Artifact, Diagnostic> {
    let mut artifact = Artifact { line: line.span(), packaging: SmolStr::new_static("jar"), ..Artifact::default() };
    for part in line.parse::<RepoletGrammar, _>(Rule::declaration)? {
        let text = part.as_str();
        match part.as_rule() {
            Rule::group => artifact.group = text.into(),
            Rule::artifact => artifact.name = text.into(),
            Rule::fixed_version if text.contains("${") || text.contains(['[', '(']) => {
                return Err(line
                    .error_at(&part, "an artifact's own version must be resolved: it cannot hold a variable or a range")
                    .help("declare a fixed version, and put an expression in a `-v` section"));
            }
            Rule::fixed_version => artifact.version = text.into(),
            Rule::packaging => artifact.packaging = text.into(),
            _ => {
                let too_large = |_| line.error_at(&part, "this order is too large").help("use a smaller number");
                artifact.order = Some(text.parse().map_err(too_large)?);
            }
        }
    }
    Ok(artifact)
}

/// A parent has no classifier, so all that follows its `#` is the version.
pub fn parent(line: Line, own_group: &SmolStr) -> Result<Coordinate, Diagnostic> {
    Ok(reference(line, Rule::dependency, own_group)?.target)
}

pub fn relocation(line: Line, own_group: &SmolStr) -> Result<Coordinate, Diagnostic> {
    Ok(reference(line, Rule::relocation, own_group)?.target)
}

pub fn dependency(line: Line, own_group: &SmolStr, imported: bool) -> Result<Dependency, Diagnostic> {
    let mut dependency = reference(line, Rule::dependency, own_group)?;
    if let Some(written) = dependency.target.version.take() {
        let (version, classifier) = split_classifier(&written);
        dependency.target.version = present(version);
        dependency.classifier = present(classifier);
    }
    if imported {
        dependency.scope = present("import");
    }
    if dependency.scope.as_deref() == Some("import") && dependency.kind.is_none() {
        dependency.kind = present("pom");
    }
    Ok(dependency)
}

fn reference(line: Line, rule: Rule, own_group: &SmolStr) -> Result<Dependency, Diagnostic> {
    let target = Coordinate { line: line.span(), group: own_group.clone(), ..Coordinate::default() };
    let mut dependency = Dependency { target, ..Dependency::default() };
    let any_if_empty = |text: &str| SmolStr::new(if text.is_empty() { "*" } else { text });
    let mut parts = line.parse::<RepoletGrammar, _>(rule)?.into_iter().peekable();
    while let Some(part) = parts.next() {
        let text = part.as_str();
        let mut then = |rule| parts.next_if(|next| next.as_rule() == rule).map(|next| next.as_str());
        match part.as_rule() {
            Rule::group => dependency.target.group = text.into(),
            Rule::artifact => dependency.target.name = present(text),
            Rule::version => dependency.target.version = present(text),
            Rule::first_field if !line.text.contains('#') && looks_like_version(text) => {
                return Err(line
                    .error_at(&part, format!("{} looks like a version, but stands where the scope goes", quoted(text)))
                    .help("put `#` before a version, not `:`"));
            }
            Rule::first_field => match then(Rule::second_field) {
                Some(kind) => (dependency.scope, dependency.kind) = (present(text), present(kind)),
                None if MAVEN_SCOPES.contains(&text) => dependency.scope = present(text),
                None => dependency.kind = present(text),
            },
            Rule::excluded_group => {
                let artifact = then(Rule::excluded_artifact).unwrap_or_default();
                dependency.exclusions.push((any_if_empty(text), any_if_empty(artifact)));
            }
            _ => {
                let value = then(Rule::instruction_value).and_then(|value| present(value.trim()));
                dependency.instructions.push((text.into(), value));
            }
        }
    }
    Ok(dependency)
}

fn looks_like_version(text: &str) -> bool {
    text.split('.').next().is_some_and(|major| major.parse::<u64>().is_ok())
}

/// The classifier starts at the first `-` that has no part of the version at or after it.
fn split_classifier(written: &str) -> (&str, &str) {
    let mut start = None;
    let mut enclosed = false;
    for (at, byte) in written.bytes().enumerate() {
        match byte {
            b'{' | b'[' | b'(' => enclosed = true,
            b'}' | b']' | b')' => enclosed = false,
            b'-' if !enclosed => {
                let word = written[at + 1..].split('-').next().unwrap_or_default();
                let of_version = matches!(word, "pc" | "SNAPSHOT") || word.starts_with(|c: char| c.is_ascii_digit());
                start = if of_version { None } else { start.or(Some(at)) };
            }
            _ => {}
        }
    }
    start.map_or((written, ""), |at| (&written[..at], &written[at + 1..]))
}

pub fn property(line: Line) -> Result<(SmolStr, SmolStr), Diagnostic> {
    let parts = line.parse::<RepoletGrammar, _>(Rule::property)?;
    Ok((parts[0].as_str().into(), parts[1].as_str().into()))
}

pub fn part(line: Line) -> Result<Part, Diagnostic> {
    let mut part = Part { line: line.span(), ..Part::default() };
    for piece in line.parse::<RepoletGrammar, _>(Rule::part)? {
        let text = piece.as_str();
        match piece.as_rule() {
            Rule::classifier => part.classifier = text.into(),
            Rule::part_type => part.kind = if text.is_empty() { "jar" } else { text }.into(),
            Rule::file => part.file = Some(text.into()),
            _ => part.content = Some(text.into()),
        }
    }
    Ok(part)
}

fn present(text: &str) -> Option<SmolStr> {
    (!text.is_empty()).then(|| text.into())
}

#[cfg(test)]
mod tests {
    use super::split_classifier;

    #[test]
    fn a_dash_starts_the_classifier_unless_it_belongs_to_the_version() {
        for (written, version, classifier) in [
            ("1.0-c", "1.0", "c"),
            ("1.0-pc", "1.0-pc", ""),
            ("1.0-pcx", "1.0", "pcx"),
            ("1.0-pc-sources", "1.0-pc", "sources"),
            ("1.0-SNAPSHOT-tests", "1.0-SNAPSHOT", "tests"),
            ("1.0-rc1-SNAPSHOT", "1.0-rc1-SNAPSHOT", ""),
            ("1.0-2", "1.0-2", ""),
            ("1.0-linux-x86_64", "1.0", "linux-x86_64"),
            ("${core-version}", "${core-version}", ""),
            ("${core-version}-tests", "${core-version}", "tests"),
            ("[1.0-a,2.0-b)-tests", "[1.0-a,2.0-b)", "tests"),
            ("-tests", "", "tests"),
        ] {
            assert_eq!(split_classifier(written), (version, classifier), "{written}");
        }
    }
}
