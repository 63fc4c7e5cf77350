//! Collects the warnings about one file, and keeps a faulty generator from burying the build in them.

use super::Host;
use crate::source::Diagnostic;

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

    pub fn report(mut self, host: &mut dyn Host) {
        if self.left_out > 0 {
            let last = self.shown.pop().map(|last| last.note(format!("{} more warnings are not shown", self.left_out)));
            self.shown.extend(last);
        }
        for warning in self.shown {
            host.warn(warning);
        }
    }
}
