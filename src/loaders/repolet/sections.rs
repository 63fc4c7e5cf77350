//! Walks a repolet content file: each switch opens a section, which decides what the next lines mean.

use std::sync::Arc;

use smol_str::{SmolStr, format_smolstr};

use super::content::{Artifact, Content};
use super::line;
use crate::loaders::parsing::{Line, lines, quoted, unexpected};
use crate::loaders::tree::OrderedMap;
use crate::loaders::warnings::Warnings;
use crate::source::{Diagnostic, Source, Span, describe_lookalike};

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Override,
    Parent,
    Relocation,
    Dependencies,
    Managed,
    Imports,
    Parts,
    Properties,
}

struct Reader<'a> {
    content: Content,
    /// The position of the artifact that was declared last.
    current: Option<usize>,
    section: Option<Section>,
    warnings: &'a mut Warnings,
}

pub fn parse(source: &Arc<Source>, warnings: &mut Warnings) -> Result<Arc<Content>, Diagnostic> {
    let content = Content { source: Arc::clone(source), repository: None, artifacts: OrderedMap::default() };
    let mut reader = Reader { content, current: None, section: None, warnings };
    for line in lines(source).map(|line| line.after(0)) {
        match line.text.chars().next() {
            None => reader.section = None,
            Some(';') => {}
            Some('@') => reader.repository(line.after(1))?,
            Some('-') => reader.switch(line)?,
            Some(first) if describe_lookalike(first).is_some() => {
                return Err(unexpected(source, line.start, ("a switch or data", "")));
            }
            Some(_) => reader.data(line)?,
        }
    }
    Ok(Arc::new(reader.content))
}

impl Reader<'_> {
    fn repository(&mut self, id: Line) -> Result<(), Diagnostic> {
        if id.text.is_empty() {
            return Err(unexpected(id.source, id.start, ("a repository id", "write one after `@`, as in `@local`")));
        }
        let earlier = self.content.repository.replace((id.text.into(), id.span()));
        let differing = earlier.filter(|(earlier, _)| earlier != id.text).map(|(_, span)| span);
        warn_of_repeat(self.warnings, "the repository id", id, differing);
        Ok(())
    }

    fn switch(&mut self, line: Line) -> Result<(), Diagnostic> {
        let switch = line.text.split([' ', '\t', ';']).next().unwrap_or_default();
        self.section = match switch {
            "-v" => Some(Section::Override),
            "-r" => Some(Section::Parent),
            "-u" => Some(Section::Relocation),
            "-d" => Some(Section::Dependencies),
            "-m" => Some(Section::Managed),
            "-i" => Some(Section::Imports),
            "-c" => Some(Section::Parts),
            "-p" => Some(Section::Properties),
            "-x" => None,
            _ => return Err(unknown_switch(line, switch)),
        };
        if self.section.is_some() && self.current.is_none() {
            return Err(line
                .error(format!("the switch `{switch}` comes before any artifact"))
                .help("declare the artifact first, as in `org.shop:app#1.0`"));
        }
        let rest = line.after(switch.len());
        if rest.text.is_empty() || rest.text.starts_with(';') { Ok(()) } else { self.data(rest) }
    }

    fn data(&mut self, line: Line) -> Result<(), Diagnostic> {
        if let (Some(section), Some(current)) = (self.section, self.current) {
            return add_to_section(&mut self.content.artifacts[current], section, line, self.warnings);
        }
        let artifact = line::declaration(line)?;
        let key = format_smolstr!("{}:{}#{}", artifact.group, artifact.name, artifact.version);
        let (position, earlier) = self.content.artifacts.insert_full(key, artifact);
        warn_of_repeat(self.warnings, "this artifact", line, earlier.map(|earlier| earlier.line));
        self.current = Some(position);
        Ok(())
    }
}

fn unknown_switch(line: Line, switch: &str) -> Diagnostic {
    if let Some(at) = switch.find(|character| describe_lookalike(character).is_some()) {
        return unexpected(line.source, line.start + at, ("the end of the switch", ""));
    }
    line.error(format!("there is no switch {}", quoted(switch))).help(
        "the switches are -r parent, -d dependencies, -m managed, -i imports, -c parts, -p properties, \
         -v version, -u relocation and -x end",
    )
}

fn add_to_section(
    artifact: &mut Artifact,
    section: Section,
    line: Line,
    warnings: &mut Warnings,
) -> Result<(), Diagnostic> {
    const END_THE_SECTION: &str = "before the next artifact, end the section with `-x` or a blank line";
    let only_one = |what: &str, first: Option<Span>| {
        let Some(first) = first else { return Ok(()) };
        let error = line.error(format!("the artifact has a {what} already"));
        Err(error.labelled(line.source, first, "given here").help(END_THE_SECTION))
    };
    match section {
        Section::Override => {
            only_one("version override", artifact.version_override.as_ref().map(|(_, span)| *span))?;
            artifact.version_override = Some((line.text.into(), line.span()));
        }
        Section::Parent => {
            only_one("parent", artifact.parent.as_ref().map(|parent| parent.line))?;
            artifact.parent = Some(Box::new(line::parent(line, &artifact.group)?));
        }
        Section::Relocation => {
            only_one("relocation", artifact.relocation.as_ref().map(|relocation| relocation.line))?;
            artifact.relocation = Some(Box::new(line::relocation(line, &artifact.group)?));
        }
        Section::Dependencies => artifact.dependencies.push(line::dependency(line, &artifact.group, false)?),
        Section::Managed | Section::Imports => {
            artifact.managed.push(line::dependency(line, &artifact.group, section == Section::Imports)?);
        }
        Section::Properties => {
            let (key, value) = line::property(line)?;
            let earlier = artifact.properties.insert(key, (value, line.span()));
            warn_of_repeat(warnings, "this property", line, earlier.map(|(_, span)| span));
        }
        Section::Parts => {
            let part = line::part(line)?;
            if part.kind.contains('#') {
                let message = "this looks like an artifact, but is read as a part";
                warnings.add(|| line.error(message).into_warning().help(END_THE_SECTION));
            }
            let key: SmolStr = format_smolstr!("{}:{}", part.classifier, part.kind);
            let earlier = artifact.parts.insert(key, part);
            warn_of_repeat(warnings, "this part", line, earlier.map(|earlier| earlier.line));
        }
    }
    Ok(())
}

/// The format forbids no repeat, so one is not an error; but it is seldom meant.
fn warn_of_repeat(warnings: &mut Warnings, what: &str, line: Line, earlier: Option<Span>) {
    let Some(earlier) = earlier else { return };
    warnings.add(|| {
        Diagnostic::warning(format!("{what} is given twice, and only the last one counts"))
            .at(line.source, line.span())
            .labelled(line.source, earlier, "given before")
            .help("remove one of the two")
    });
}
