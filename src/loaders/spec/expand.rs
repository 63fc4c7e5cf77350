//! Fills in a spec's references, arguments, metas and altered text.
//!
//! A reference is a call of another file with arguments. Each file is expanded once for the same arguments, and its
//! value is shared, so specs that double at each step stay small in memory until they are written. Every value knows
//! its written size and depth, and all work is charged to one budget, so no spec can hang a build or fill the memory.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smol_str::SmolStr;

use super::altered::RenderContext;
use super::arguments::{Arguments, argument};
use super::budget::{Budget, check_size};
use super::java;
use super::parse::{Form, Written, parse};
use super::tracked_host::{Lookups, TrackedHost};
use super::value::{Shape, Value};
use crate::loaders::Host;
use crate::loaders::parsed::Parsed;
use crate::loaders::parsing::{quoted, some_of, too_deep, with_stack};
use crate::loaders::tree::OrderedMap;
use crate::source::limits::{CALL_DEPTH, NESTING};
use crate::source::{Diagnostic, Source, Span, display_path};

/// A reference costs more time and memory than a plain value.
const STEPS_A_REFERENCE: usize = 8;

/// What an expanded spec is written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Spec,
    Java,
}

/// `notation` is what the value will be written as, if anything.
pub fn expand(
    host: &mut dyn Host,
    parsed: &mut Parsed<Arc<Written>>,
    source: &Arc<Source>,
    arguments: Arguments,
    notation: Option<Notation>,
) -> Result<(Value, Lookups), Diagnostic> {
    let mut expander = Expander {
        host: TrackedHost::new(host),
        parsed,
        for_java: notation == Some(Notation::Java),
        budget: Budget::default(),
        files: FxHashMap::default(),
        targets: FxHashMap::default(),
        results: FxHashMap::default(),
        active: IndexMap::default(),
        open_groups: 0,
    };
    let value = expander.open(source, None).and_then(|file| expander.file(&file, arguments));
    let lookups = expander.host.finish();
    Ok((value?, lookups))
}

struct File {
    id: usize,
    source: Arc<Source>,
    written: Arc<Written>,
    /// The directory that a `urn:` was taken from to get here.
    users_directory: Option<PathBuf>,
}

struct Expander<'a> {
    host: TrackedHost<'a>,
    parsed: &'a mut Parsed<Arc<Written>>,
    for_java: bool,
    budget: Budget,
    files: FxHashMap<PathBuf, Rc<File>>,
    /// The file that a name means in a file.
    targets: FxHashMap<(usize, SmolStr), Rc<File>>,
    /// A file's value for its arguments.
    results: FxHashMap<(usize, Vec<Value>), Value>,
    /// The files being expanded, outermost first.
    active: IndexMap<usize, Rc<File>, FxBuildHasher>,
    open_groups: usize,
}

/// Where a value is written, and the arguments in force there.
#[derive(Clone, Copy)]
struct Frame<'a> {
    file: &'a Rc<File>,
    arguments: Arguments<'a>,
}

impl Expander<'_> {
    fn open(&mut self, source: &Arc<Source>, users: Option<PathBuf>) -> Result<Rc<File>, Diagnostic> {
        let written = self.parsed.get(self.host.inner, source, |_| parse(source).map(Arc::new))?;
        self.budget.allow_for_file(source.text.len());
        let file = Rc::new(File { id: self.files.len(), source: Arc::clone(source), written, users_directory: users });
        self.files.insert(source.path.clone(), Rc::clone(&file));
        Ok(file)
    }

    fn file(&mut self, file: &Rc<File>, arguments: Arguments) -> Result<Value, Diagnostic> {
        self.active.insert(file.id, Rc::clone(file));
        let value = with_stack(|| self.value(&file.written, Frame { file, arguments }))?;
        self.active.pop();
        Ok(value)
    }

    fn value(&mut self, written: &Written, frame: Frame) -> Result<Value, Diagnostic> {
        let value = self.unplaced(written, frame);
        value.map_err(|fault| if fault.place().is_some() { fault } else { fault.at(&frame.file.source, written.span) })
    }

    fn unplaced(&mut self, written: &Written, frame: Frame) -> Result<Value, Diagnostic> {
        self.budget.spend_on_text(written.own_length())?;
        let source = &frame.file.source;
        let value = match &written.form {
            Form::Literal(Value::Number(number)) if self.for_java => Value::Number(java::number(number)?),
            Form::Literal(value) => value.clone(),
            Form::Meta(name) => self.host.variable(name)?.unwrap_or_else(|| Value::Meta(name.clone())),
            Form::Argument(position, description) => match argument(frame.arguments, *position, description)? {
                Some(value) => value.clone(),
                None => Value::Text(source.slice(written.span).into()),
            },
            Form::Altered(template) => {
                let (host, budget) = (&mut self.host, &mut self.budget);
                Value::Text(template.render(RenderContext { source, arguments: frame.arguments, host, budget })?.into())
            }
            Form::Array(members) => Value::group(Shape::Array, self.members(members, written.span, frame)?),
            Form::Composite(name, members) => {
                let name = if self.for_java { java::type_name(name)? } else { name.clone() };
                Value::group(Shape::Composite(name), self.members(members, written.span, frame)?)
            }
            Form::Dictionary(entries) => dictionary(source, entries, self.members(entries, written.span, frame)?)?,
            Form::Reference(name, arguments) => self.reference(name, arguments, written.span, frame)?,
        };
        check_size(value.size())?;
        if value.depth() > NESTING {
            return Err(too_deep(source, written.span.start()));
        }
        Ok(value)
    }

    fn members(&mut self, members: &[Written], span: Span, frame: Frame) -> Result<Vec<Value>, Diagnostic> {
        self.open_groups += 1;
        if self.open_groups > NESTING + CALL_DEPTH {
            return Err(too_deep(&frame.file.source, span.start()));
        }
        let mut values = Vec::with_capacity(members.len());
        for member in members {
            values.push(self.value(member, frame)?);
        }
        self.open_groups -= 1;
        Ok(values)
    }

    fn reference(&mut self, name: &SmolStr, given: &[Written], span: Span, frame: Frame) -> Result<Value, Diagnostic> {
        let arguments = self.members(given, span, frame)?;
        let target = self.target(name, frame.file)?;
        self.budget.spend(STEPS_A_REFERENCE)?;
        for argument in arguments.iter().filter(|argument| !matches!(argument, Value::Group(_))) {
            self.budget.spend_on_text(argument.size())?;
        }
        let key = (target.id, arguments);
        if let Some(value) = self.results.get(&key) {
            return Ok(value.clone());
        }
        self.refuse_endless(&target)?;
        let value = self.file(&target, Some(&key.1)).map_err(|fault| {
            // The reference nearest to the fault is the one that can mend it; the whole chain could be long.
            let nearest = self.active.last().is_some_and(|(id, _)| *id == target.id);
            if nearest { fault.labelled(&frame.file.source, span, "referred to here") } else { fault }
        })?;
        self.results.insert(key, value.clone());
        Ok(value)
    }

    fn refuse_endless(&self, target: &Rc<File>) -> Result<(), Diagnostic> {
        if let Some(start) = self.active.get_index_of(&target.id) {
            let cycle = self.active[start..].values().chain([target]);
            let cycle: Vec<_> = cycle.map(|file| display_path(&file.source.path)).collect();
            let cycle = some_of(cycle.iter().map(String::as_str), " -> ");
            return Err(Diagnostic::error(format!("the specs refer to each other in a cycle: {cycle}"))
                .help("remove one of these references"));
        }
        if self.active.len() >= CALL_DEPTH {
            return Err(Diagnostic::error(format!("references are nested deeper than the limit of {CALL_DEPTH}"))
                .help("shorten the chain of specs"));
        }
        Ok(())
    }

    fn target(&mut self, name: &SmolStr, from: &File) -> Result<Rc<File>, Diagnostic> {
        let key = (from.id, name.clone());
        if let Some(target) = self.targets.get(&key) {
            return Ok(Rc::clone(target));
        }
        let beside = from.source.path.parent().unwrap_or(Path::new(""));
        let urn = name.strip_prefix("urn:");
        let relative = urn.unwrap_or(name).replace(':', "/") + ".spec";
        let mut found = self.find(beside, &relative, urn.map(|_| beside).or(from.users_directory.as_deref()))?;
        // One user's spec finds another's where the first was found.
        if let (None, Some(_), Some(users)) = (&found, urn, &from.users_directory) {
            found = self.find(users, &relative, Some(users))?;
        }
        let target = found.ok_or_else(|| {
            let path = display_path(&beside.join(&relative));
            Diagnostic::error(format!("there is no spec {}: {path} does not exist", quoted(name)))
                .help("create that file; if a Java type was meant, its name needs a dot or a capital")
        })?;
        self.targets.insert(key, Rc::clone(&target));
        Ok(target)
    }

    fn find(&mut self, directory: &Path, relative: &str, users: Option<&Path>) -> Result<Option<Rc<File>>, Diagnostic> {
        let path = directory.join(relative);
        if let Some(file) = self.files.get(&path) {
            return Ok(Some(Rc::clone(file)));
        }
        match self.host.source(&path) {
            Ok(source) => self.open(&source, users.map(Path::to_owned)).map(Some),
            Err(fault) if fault.is_missing() => Ok(None),
            Err(fault) => Err(fault.explain(&path)),
        }
    }
}

/// Keys and values take turns, in `written` and in `expanded`.
fn dictionary(source: &Arc<Source>, written: &[Written], expanded: Vec<Value>) -> Result<Value, Diagnostic> {
    let mut keys = OrderedMap::default();
    let mut members = Vec::with_capacity(expanded.len() / 2);
    let mut expanded = expanded.into_iter().zip(written);
    while let (Some((Value::Text(key), written)), Some((member, _))) = (expanded.next(), expanded.next()) {
        if let Some(first) = keys.insert(key.clone(), written.span) {
            return Err(Diagnostic::error(format!("duplicate key: {} appears twice in this dictionary", quoted(&key)))
                .at(source, written.span)
                .labelled(source, first, "first here")
                .help("keep one of the two entries"));
        }
        members.push(member);
    }
    Ok(Value::group(Shape::Dictionary(keys.into_keys().collect()), members))
}
