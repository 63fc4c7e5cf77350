//! Runs a template: writes its text and references, and follows its directives.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::datum::{Datum, Origin};
use super::memory::{Loop, Memory};
use super::{Access, Expression, Piece, Reference, Template, methods};
use crate::loaders::parsing::{quoted, with_stack};
use crate::loaders::spec::arguments::{Arguments, argument};
use crate::loaders::spec::budget::Budget;
use crate::loaders::spec::tracked_host::TrackedHost;
use crate::source::{Diagnostic, Source, Span};

const LOOP: SmolStr = SmolStr::new_static("foreach");
const COUNT: SmolStr = SmolStr::new_static("velocityCount");
const HAS_NEXT: SmolStr = SmolStr::new_static("velocityHasNext");

/// What a template is rendered with.
pub struct RenderContext<'a, 'host> {
    pub source: &'a Arc<Source>,
    pub arguments: Arguments<'a>,
    pub host: &'a mut TrackedHost<'host>,
    pub budget: &'a mut Budget,
}

impl Template {
    pub fn render(
        &self,
        RenderContext { source, arguments, host, budget }: RenderContext,
    ) -> Result<String, Diagnostic> {
        let (memory, variables) = (Memory::new(budget), FxHashMap::default());
        let mut renderer = Renderer { source, arguments, host, memory, variables, inside: None, breaks: false };
        let mut text = String::new();
        renderer.template(self, &mut text)?;
        Ok(text)
    }
}

pub(super) struct Renderer<'a, 'host> {
    pub source: &'a Arc<Source>,
    arguments: Arguments<'a>,
    pub host: &'a mut TrackedHost<'host>,
    pub memory: Memory<'a>,
    /// Those of `#set` and `#foreach`, and the script's once they are read.
    pub variables: FxHashMap<SmolStr, Datum>,
    /// The innermost running loop.
    inside: Option<usize>,
    /// From a `#break` to the end of its loop.
    breaks: bool,
}

impl<'a> Renderer<'a, '_> {
    pub fn template(&mut self, template: &Template, out: &mut String) -> Result<(), Diagnostic> {
        with_stack(|| {
            for piece in &template.0 {
                if self.breaks {
                    break;
                }
                self.piece(piece, out)?;
            }
            Ok(())
        })
    }

    fn piece(&mut self, piece: &Piece, out: &mut String) -> Result<(), Diagnostic> {
        match piece {
            Piece::Text(text) => self.memory.append(text, out),
            Piece::Reference(backslashes, reference) => {
                self.write_reference(*backslashes, reference, out).map_err(self.place(reference.span))
            }
            Piece::Argument { position, description, written, span } => {
                match argument(self.arguments, *position, description).map_err(self.place(*span))? {
                    Some(value) => self.memory.write_argument(value, out),
                    None => self.memory.append(written, out),
                }
            }
            Piece::Set(target, value) => self.set(target, value).map_err(self.place(target.span)),
            Piece::If(branches) => {
                for (condition, body) in branches {
                    if condition.as_ref().map_or(Ok(true), |condition| self.holds(condition))? {
                        return self.template(body, out);
                    }
                }
                Ok(())
            }
            Piece::Foreach(name, list, body) => self.foreach(name, list, body, out).map_err(self.place(list.span)),
            Piece::Break => {
                self.breaks = true;
                Ok(())
            }
        }
    }

    /// Gives a fault that has no place yet this one.
    pub fn place(&self, span: Span) -> impl FnOnce(Diagnostic) -> Diagnostic + use<'a> {
        let source = self.source;
        move |fault| if fault.place().is_some() { fault } else { fault.at(source, span) }
    }

    pub fn warn(&mut self, span: Span, message: String, help: &str) {
        self.host.warn(self.source, span, || Diagnostic::warning(message).help(help));
    }

    fn write_reference(
        &mut self,
        backslashes: usize,
        reference: &Reference,
        out: &mut String,
    ) -> Result<(), Diagnostic> {
        let value = self.reference(reference)?;
        let (undefined, escaped) = (matches!(value, Datum::Undefined), backslashes % 2 == 1);
        // Velocity counts them differently before a reference without a value.
        let kept = match (undefined, escaped) {
            (false, _) => backslashes / 2,
            (true, true) => backslashes / 2 + 1,
            (true, false) => backslashes,
        };
        self.memory.append(&"\\".repeat(kept), out)?;
        if escaped || undefined && !reference.quiet {
            return self.memory.append(&reference.written, out);
        }
        if undefined { Ok(()) } else { self.memory.write(&value, out, 0) }
    }

    /// Without a value to set, the target keeps the one that it has.
    fn set(&mut self, target: &Reference, value: &Expression) -> Result<(), Diagnostic> {
        let value = self.evaluate(value)?;
        if let Datum::Undefined = value {
            return Ok(());
        }
        let Some((last, before)) = target.accesses.split_last() else {
            self.variables.insert(target.name.clone(), value);
            return Ok(());
        };
        let holder = self.follow(target, before)?;
        let key = match last {
            Access::Index(key) => self.evaluate(key)?,
            Access::Property(name) | Access::Method(name, _) => Datum::text(name.clone()),
        };
        if !methods::assign(&holder, &key, value, &mut self.memory)? {
            let message = format!("{} is not set: {} has no such member", quoted(&target.written), holder.kind());
            self.warn(target.span, message, "make a map first, as in `#set($map = {})`");
        }
        Ok(())
    }

    fn foreach(
        &mut self,
        name: &SmolStr,
        list: &Expression,
        body: &Template,
        out: &mut String,
    ) -> Result<(), Diagnostic> {
        let Some(list) = self.list_to_loop_over(list)? else { return Ok(()) };
        let length = self.memory.lists[list].members.len();
        let (number, parent) = (self.memory.loops.len(), self.inside);
        self.memory.loops.push(Loop { index: 0, length, parent });
        self.inside = Some(number);
        let hidden = [name.clone(), LOOP, COUNT, HAS_NEXT].map(|name| (self.variables.remove(&name), name));
        for index in 0..length {
            self.memory.budget.spend(1)?;
            self.memory.loops[number].index = index;
            self.variables.insert(LOOP, Datum::Loop(number));
            self.variables.insert(COUNT, Datum::count(index + 1));
            self.variables.insert(HAS_NEXT, Datum::Truth(index + 1 < length));
            self.variables.insert(name.clone(), self.memory.lists[list].members[index].clone());
            self.template(body, out)?;
            if std::mem::take(&mut self.breaks) {
                break;
            }
            if self.memory.lists[list].members.len() != length {
                return Err(Diagnostic::error("this list grows or shrinks inside its own loop")
                    .help("collect the members in another list"));
            }
        }
        self.inside = parent;
        for (value, name) in hidden.into_iter().rev() {
            match value {
                Some(value) => self.variables.insert(name, value),
                None => self.variables.remove(&name),
            };
        }
        Ok(())
    }

    fn list_to_loop_over(&mut self, expression: &Expression) -> Result<Option<usize>, Diagnostic> {
        let value = match self.evaluate(expression)? {
            map @ Datum::Map(_) => methods::call(&map, "values", &[], &mut self.memory)?,
            scalar @ Datum::Text(_, Origin::Script) => self.memory.new_list([scalar].into_iter(), Origin::Script)?,
            other => other,
        };
        match value {
            Datum::List(list) => return Ok(Some(list)),
            Datum::Undefined => {}
            other => {
                let message = format!("this is {}, so the loop does not run", other.kind());
                self.warn(expression.span, message, "for one turn, write it as a list: `[…]`");
            }
        }
        Ok(None)
    }
}
