//! The deferred blocks that have been recorded and not yet performed.

use crate::actions::Action;
use crate::process::signals::CleanupDue;
use crate::project::ModuleId;
use crate::stop::Origin;

pub(super) enum Deferred {
    Action(Action, ModuleId),
    Stop(String),
}

pub(super) type Block = Vec<(Deferred, Origin)>;

#[derive(Default)]
pub(super) struct DeferredBlocks {
    /// The block whose body is being evaluated.
    pub recording: Option<Block>,
    /// All steps have ended then, and one that failed must not hold anything up.
    pub is_performing: bool,
    /// Those of all running rules, oldest first.
    pub due: Vec<(Block, CleanupDue)>,
}
