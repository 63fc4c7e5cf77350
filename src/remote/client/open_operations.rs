//! What the running actions share.

use std::collections::HashSet;

use tokio::time::Instant;
use tonic::transport::Channel;

#[derive(Default)]
pub struct OpenOperations {
    /// The names of those that have begun and not ended.
    pub names: HashSet<String>,
    /// Each with the number of its streams.
    pub connections: Vec<(Channel, usize)>,
    /// When an action was last known to be on a worker.
    pub last_progress: Option<Instant>,
}
