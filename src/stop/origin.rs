//! A place in a running script, with the calls that led there.

use std::sync::Arc;

use smol_str::SmolStr;

use super::Stop;
use crate::source::{Diagnostic, Source, Span};
use crate::syntax::tree::RoutineKind;

/// One running rule or function. It is shared, because a step can fail long after its rule has returned.
#[derive(Debug)]
pub struct CallStack {
    /// Absent while the Variables block is evaluated.
    pub routine: Option<(RoutineKind, SmolStr)>,
    pub module: SmolStr,
    /// The script in which the running statements are written.
    pub source: Arc<Source>,
    pub caller: Option<Origin>,
    /// The modules that a cascade came down through, outermost first.
    pub cascade: Vec<SmolStr>,
}

impl CallStack {
    /// The innermost running rule, as the names of its module and itself.
    pub fn running_rule(&self) -> Option<(&SmolStr, &SmolStr)> {
        let mut calls = std::iter::successors(Some(self), |call| Some(&*call.caller.as_ref()?.stack));
        calls.find_map(|call| match &call.routine {
            Some((RoutineKind::Rule, name)) => Some((&call.module, name)),
            _ => None,
        })
    }
}

impl Drop for CallStack {
    /// A chain of callers may be far longer than the stack is deep.
    fn drop(&mut self) {
        let mut next = self.caller.take();
        while let Some(mut stack) = next.and_then(|caller| Arc::into_inner(caller.stack)) {
            next = stack.caller.take();
        }
    }
}

/// A place in a running script.
#[derive(Clone, Debug)]
pub struct Origin {
    pub stack: Arc<CallStack>,
    pub span: Span,
}

/// Deep recursion would bury the message.
const SHOWN_CALLERS: usize = 12;

impl Origin {
    pub fn place(&self) -> String {
        let shown = self.in_own_script();
        shown.stack.source.place(shown.span)
    }

    /// For a place in a shipped library, the call that led there, which is what a user can change.
    pub fn in_own_script(&self) -> &Self {
        let mut callers = std::iter::successors(Some(self), |origin| origin.stack.caller.as_ref());
        callers.find(|origin| !origin.stack.source.is_shipped()).unwrap_or(self)
    }

    /// Adds this place, and the chain of modules, rules and functions that led to it.
    pub fn locate(&self, diagnostic: Diagnostic) -> Diagnostic {
        let first = self.in_own_script();
        let chain =
            || std::iter::successors(Some(first), |origin| origin.stack.caller.as_ref().map(Self::in_own_script));
        let mut diagnostic = diagnostic.at(&first.stack.source, first.span);
        for Origin { stack, .. } in chain().take(SHOWN_CALLERS) {
            let what = match &stack.routine {
                Some((kind, name)) => format!("{} `{name}`", kind.noun()),
                None => "the variables".to_owned(),
            };
            let from = stack.caller.as_ref().map(|caller| format!(", called at {}", caller.place()));
            let cascade = (!stack.cascade.is_empty())
                .then(|| format!(", in the cascade through `{}`", stack.cascade.join("`, `")));
            let (cascade, from) = (cascade.unwrap_or_default(), from.unwrap_or_default());
            diagnostic = diagnostic.note(format!("in {what} of module `{}`{cascade}{from}", stack.module));
        }
        match chain().skip(SHOWN_CALLERS).count() {
            0 => diagnostic,
            more => diagnostic.note(format!("and {more} more callers")),
        }
    }

    #[cold]
    pub fn locate_stop(&self, stop: impl Into<Stop>) -> Stop {
        stop.into().map(|diagnostic| self.locate(diagnostic))
    }
}
