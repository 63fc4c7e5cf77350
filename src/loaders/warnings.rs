//! Collects the warnings about one file, and keeps a faulty generator from burying the build in them.

use std::sync::Arc;

use crate::source::{Diagnostic, Source, Span, describe_lookalike};

const MOST_SHOWN: usize = 20;

#[derive(Default)]
pub(super) struct Warnings {
    shown: Vec<Diagnostic>,
    left_out: usize,
}

impl Warnings {
    pub fn add(&mut self, warning: impl FnOnce() -> Diagnostic) {
        if self.shown.len() < MOST_SHOWN {
            self.shown.push(warning());
        } else {
            self.left_out += 1;
        }
    }

    pub fn finish(mut self) -> impl Iterator<Item = Diagnostic> {
        if self.left_out > 0
            && let Some(last) = self.shown.pop()
        {
            self.shown.push(last.note(format!("{} more warnings are not shown", self.left_out)));
        }
        self.shown.into_iter()
    }
}

/// For a format in which the space at `at` is no fault, but becomes part of `what`.
pub(super) fn odd_space(source: &Arc<Source>, at: usize, what: &str) -> Diagnostic {
    let (name, instead) = source.text[at..].chars().next().and_then(describe_lookalike).unwrap_or_default();
    Diagnostic::warning(format!("this is {name}, so it is part of {what}"))
        .at(source, Span::new(at, at))
        .help(format!("replace it with {instead}"))
}
