//! `BEGIN DEFER`: actions that are recorded where they stand, and performed when their rule ends, however it does.

use super::deferred_blocks::{Block, Deferred};
use super::{Mode, World};
use crate::actions::Action;
use crate::console;
use crate::process::signals::{self, Cleanup, CleanupDue};
use crate::stop::Outcome;

impl World {
    pub fn begin_deferred(&mut self) -> Outcome {
        self.forbid_in_step("`BEGIN DEFER`")?;
        self.deferred.recording = Some(Block::new());
        Ok(())
    }

    pub fn end_deferred(&mut self) {
        if let Some(block) = self.deferred.recording.take() {
            self.deferred.due.push((block, CleanupDue::begin()));
        }
    }

    /// A rule notes this at its start, for [`Self::perform_deferred`].
    pub fn deferred_blocks(&self) -> usize {
        self.deferred.due.len()
    }

    /// Ends a rule: waits for the steps, and performs the blocks beyond the first `kept`. The first failure counts.
    pub fn perform_deferred(&mut self, kept: usize, outcome: Outcome) -> Outcome {
        if self.deferred.due.len() == kept {
            return outcome;
        }
        let mut outcome = self.wait_after(outcome).map_err(console::report_stop);
        let cleanup = Cleanup::begin();
        self.deferred.is_performing = true;
        for (block, _due) in self.deferred.due.split_off(kept).into_iter().rev() {
            outcome = outcome.and(self.perform_block(block).map_err(console::report_stop));
        }
        self.deferred.is_performing = false;
        drop(cleanup);
        outcome.and(signals::check())
    }

    fn perform_block(&mut self, block: Block) -> Outcome {
        let mut printed = Ok(());
        for (deferred, origin) in block {
            let performed = match deferred {
                Deferred::Stop(name) => self.stop_service(&name, origin.clone()),
                Deferred::Action(action, module) if self.mode != Mode::Build => {
                    self.act(action, module, origin.clone())
                }
                // The terminal or the reader may be gone, and that must not keep the rest from happening.
                Deferred::Action(Action::Print(text), _) => {
                    printed = printed.and(console::print(text));
                    continue;
                }
                Deferred::Action(action, module) => self.act(action, module, origin.clone()),
            };
            performed.map_err(|stop| origin.locate_stop(stop))?;
        }
        printed
    }
}
