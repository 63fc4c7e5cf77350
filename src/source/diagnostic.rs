//! An error or a warning: what is wrong, where, and how to mend it.

use std::io;
use std::sync::Arc;

use super::{Help, Source, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub source: Arc<Source>,
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug)]
pub(super) struct Parts {
    pub severity: Severity,
    pub message: String,
    /// The first label is the fault's own place.
    pub labels: Vec<Label>,
    pub helps: Vec<Help>,
    pub notes: Vec<String>,
    pub is_explained: bool,
}

/// Boxed, so that a `Result` that may hold one stays small.
#[derive(Clone, Debug)]
pub struct Diagnostic(pub(super) Box<Parts>);

// Faults are rare and built in hundreds of places. Kept out of line, they leave the code around them small.
impl Diagnostic {
    #[cold]
    #[inline(never)]
    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message.into())
    }

    #[cold]
    #[inline(never)]
    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message.into())
    }

    fn new(severity: Severity, message: String) -> Self {
        Self(Box::new(Parts {
            severity,
            message,
            labels: Vec::new(),
            helps: Vec::new(),
            notes: Vec::new(),
            is_explained: false,
        }))
    }

    /// Adds a place. The first one added is the fault's own; later ones are context.
    #[cold]
    #[inline(never)]
    pub fn at(self, source: &Arc<Source>, span: Span) -> Self {
        self.labelled(source, span, "")
    }

    #[cold]
    #[inline(never)]
    pub fn labelled(mut self, source: &Arc<Source>, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push(Label { source: Arc::clone(source), span, text: text.into() });
        self
    }

    #[cold]
    #[inline(never)]
    pub fn help(mut self, help: impl Into<Help>) -> Self {
        self.0.helps.push(help.into());
        self
    }

    #[cold]
    #[inline(never)]
    pub fn maybe_help(mut self, help: Option<impl Into<Help>>) -> Self {
        self.0.helps.extend(help.map(Into::into));
        self
    }

    #[cold]
    #[inline(never)]
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.0.notes.push(text.into());
        self
    }

    pub fn into_warning(mut self) -> Self {
        self.0.severity = Severity::Warning;
        self
    }

    pub fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The fault's own place, then the others.
    pub fn labels(&self) -> &[Label] {
        &self.0.labels
    }

    pub fn helps(&self) -> &[Help] {
        &self.0.helps
    }

    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }

    /// The fault's own place, if it has one.
    pub fn place(&self) -> Option<(&Arc<Source>, Span)> {
        self.0.labels.first().map(|label| (&label.source, label.span))
    }
}

/// The system's reason for a failure, without Rust's `(os error 2)`.
pub fn io_cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}
