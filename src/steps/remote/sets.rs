//! The sets of inputs that this run has asked the server for. Hundreds of steps want the same one at the same moment.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::remote::Pending;
use crate::steps::cache::{Digest, InputSet};

pub(super) type Sets = Mutex<FxHashMap<Digest, Arc<Mutex<Set>>>>;

pub(super) enum Set {
    Requested(Pending),
    /// `None` if the server could not give it.
    Known(Option<Arc<InputSet>>),
}
