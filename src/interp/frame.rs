//! One running rule or function, with its locals.

use std::collections::BTreeMap;
use std::sync::Arc;

use smol_str::SmolStr;

use crate::project::ModuleId;
use crate::source::Span;
use crate::stop::{CallStack, Origin, Stop};
use crate::syntax::tree::RoutineKind;
use crate::value::Value;

/// By the names of their parameters.
pub type Arguments = BTreeMap<SmolStr, Value>;

/// One running rule or function.
pub(super) struct Frame {
    /// The module that it runs as.
    pub running: ModuleId,
    /// The module where it is written.
    pub home: ModuleId,
    pub locals: Vec<Local>,
    /// What a rule hands on to its cascade.
    pub arguments: Arguments,
    pub stack: Arc<CallStack>,
}

#[derive(Clone, Default)]
pub(super) struct Local {
    pub value: Value,
    pub constant: bool,
    /// For an `EXPORT var`, its position among those in force.
    pub export: Option<usize>,
}

impl Local {
    pub fn new(value: Value) -> Self {
        Self { value, ..Self::default() }
    }
}

impl Frame {
    /// The name of what runs, if that is a rule.
    pub fn rule(&self) -> Option<&str> {
        self.stack.routine.as_ref().filter(|(kind, _)| *kind == RoutineKind::Rule).map(|(_, name)| name.as_str())
    }

    pub fn origin(&self, span: Span) -> Origin {
        Origin { stack: Arc::clone(&self.stack), span }
    }

    pub fn error_at(&self, span: Span, stop: impl Into<Stop>) -> Stop {
        self.origin(span).locate_stop(stop)
    }
}
