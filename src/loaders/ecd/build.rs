//! Puts the lines of an ECD file together: nesting, paths, and the merging of lines for one element.

use std::sync::Arc;

use smol_str::{SmolStr, format_smolstr};

use super::line::{self, Description, QUERY_PREFIX, Statement};
use super::model::{Alert, Dependency, Id, Model};
use super::query::Index;
use crate::loaders::parsing::{Expected, Line, is_odd_space, lines, quoted, too_deep, unexpected};
use crate::loaders::tree::OrderedMap;
use crate::loaders::warnings::Warnings;
use crate::source::limits::{MIB, NESTING, VALUE_BYTES};
use crate::source::{Diagnostic, Source, Span};

pub fn build(source: &Arc<Source>, warnings: &mut Warnings) -> Result<Model, Diagnostic> {
    let mut builder = Builder::read(source, Index::default())?;
    // An element query may name an element further down, and decides the paths below it: so read again, knowing all.
    if builder.model.elements.keys().any(|path| path.starts_with(QUERY_PREFIX)) {
        let index = Index::new(&builder.model.elements);
        drop(builder);
        builder = Builder::read(source, index)?;
    }
    builder.link_dependencies();
    *warnings = builder.warnings;
    Ok(builder.model)
}

struct Builder {
    model: Model,
    /// For element queries.
    index: Index,
    /// The elements that the current line can be nested in, outermost first.
    open: Vec<Id>,
    /// The path of each dependency, and the type that filters it if it is a query.
    targets: Vec<(SmolStr, Option<SmolStr>)>,
    /// A short line can stand for a long path, so their total needs a bound.
    path_bytes: usize,
    warnings: Warnings,
}

impl Builder {
    fn read(source: &Arc<Source>, index: Index) -> Result<Self, Diagnostic> {
        let mut lines = lines(source).filter(|line| !matches!(line.after(0).text.chars().next(), None | Some('#')));
        let mut header = |(what, how): Expected| {
            let end = source.text.trim_end().len();
            let missing = || Diagnostic::error(format!("the file ends before {what}")).help(how);
            lines.next().ok_or_else(|| missing().at(source, Span::new(end, end)))
        };
        line::version(header(line::VERSION)?)?;
        let model = Model {
            source: Arc::clone(source),
            name: line::source_name(header(line::SOURCE)?)?,
            elements: OrderedMap::default(),
            declared: 0,
            dependencies: Vec::new(),
            alerts: Vec::new(),
        };
        let warnings = Warnings::default();
        let mut builder = Self { model, index, open: Vec::new(), targets: Vec::new(), path_bytes: 0, warnings };
        lines.try_for_each(|line| builder.add(line))?;
        builder.model.declared = builder.model.elements.len();
        Ok(builder)
    }

    fn add(&mut self, indented: Line) -> Result<(), Diagnostic> {
        let level = self.level(indented)?;
        self.open.truncate(level);
        let line = indented.after(0);
        match (line::statement(line)?, self.open.last().copied()) {
            (Statement::Element(description), parent) => self.add_element(line, description, parent)?,
            (Statement::Dependency(description), Some(from)) => {
                let path = self.absolute(line, description.path, self.open.first().copied())?;
                let Description { path_span: span, kind, name, tags, metadata, .. } = description;
                self.targets.push((path, kind));
                self.model.dependencies.push(Dependency { span, from, to: from, name, tags, metadata });
            }
            (Statement::Dependency(_), None) => {
                return Err(line
                    .error("this dependency is not nested in an element")
                    .help("indent it by two spaces, below the element that depends on it"));
            }
            (Statement::Alert { title, level, details }, element) => {
                self.model.alerts.push(Alert { element, title, level, details });
            }
        }
        Ok(())
    }

    fn level(&self, indented: Line) -> Result<usize, Diagnostic> {
        const TWO_SPACES: &str = "indent each level by exactly two spaces";
        let line = indented.after(0);
        let indent = &indented.text[..line.start - indented.start];
        let level = indent.len() / 2;
        if line.text.starts_with(is_odd_space) {
            Err(unexpected(line.source, line.start, ("indentation or a path", TWO_SPACES)))
        } else if indent.contains('\t') {
            Err(indented.error("this line is indented with a tab").help(TWO_SPACES))
        } else if indent.len() % 2 == 1 {
            Err(line
                .error(format!("this line is indented by an odd number of spaces, {}", indent.len()))
                .help(TWO_SPACES))
        } else if level > self.open.len() {
            let most = self.open.len() * 2;
            Err(line
                .error("this line is nested too deep: there is no element one level above it")
                .help(format!("nesting deepens by two spaces at a time, below an element; here at most {most} fit")))
        } else if level > NESTING {
            Err(too_deep(line.source, line.start))
        } else {
            Ok(level)
        }
    }

    fn absolute(&mut self, line: Line, written: &str, base: Option<Id>) -> Result<SmolStr, Diagnostic> {
        if written.starts_with('/') {
            return Ok(written.into());
        }
        let path = format_smolstr!("{}/{written}", base.map_or("", |base| self.model.path(base)));
        self.path_bytes += path.len();
        if self.path_bytes > VALUE_BYTES + 8 * line.source.text.len() {
            let message =
                format!("written out, the paths outgrow the file by more than the limit of {} MiB", VALUE_BYTES / MIB);
            return Err(line.error(message).help("shorten the paths of the outer elements"));
        }
        Ok(path)
    }

    fn add_element(&mut self, line: Line, description: Description, parent: Option<Id>) -> Result<(), Diagnostic> {
        let Description { path, path_span, kind, name, tags, metadata } = description;
        let path = if path.starts_with(QUERY_PREFIX) {
            self.index.resolve(path, kind.clone(), (line.source, path_span), &mut self.warnings)
        } else {
            self.absolute(line, path, parent)?
        };
        let entry = self.model.elements.entry(path);
        let id = entry.index();
        let element = entry.or_default();
        element.kind = kind.or(element.kind.take());
        element.name = name.or(element.name.take());
        element.tags.extend(tags);
        match (&mut element.metadata, metadata) {
            (Some(known), Some(more)) => Arc::make_mut(known).extend(Arc::unwrap_or_clone(more)),
            (known, more) => *known = known.take().or(more),
        }
        if let Some(parent) = parent {
            self.contain(line, parent, id);
        }
        self.open.push(id);
        Ok(())
    }

    fn contain(&mut self, line: Line, parent: Id, child: Id) {
        self.model.elements[parent].children.push(child);
        let (first, first_line) = *self.model.elements[child].parent.get_or_insert((parent, line.span()));
        if first != parent {
            self.warnings.add(|| {
                let [child, first] = [child, first].map(|id| quoted(self.model.path(id)));
                Diagnostic::warning(format!("{child} is nested in two elements; its parent stays {first}"))
                    .at(line.source, line.span())
                    .labelled(line.source, first_line, "first nested here")
                    .help("nest it in one element only")
            });
        }
    }

    fn link_dependencies(&mut self) {
        let Model { source, elements, dependencies, .. } = &mut self.model;
        let has_queries = self.targets.iter().any(|(path, _)| path.starts_with(QUERY_PREFIX));
        let index = if has_queries { Index::new(elements) } else { Index::default() };
        for (position, (dependency, (mut path, kind))) in
            dependencies.iter_mut().zip(self.targets.drain(..)).enumerate()
        {
            if path.starts_with(QUERY_PREFIX) {
                path = index.resolve(&path, kind, (source, dependency.span), &mut self.warnings);
            }
            let target = elements.entry(path);
            dependency.to = target.index();
            target.or_default().dependents.push(dependency.from);
            elements[dependency.from].outgoing.push(position);
        }
    }
}
