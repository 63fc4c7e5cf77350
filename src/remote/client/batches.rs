//! Groups blobs into messages, and bounds how many of those are under way.

use anyhow::Result;
use futures_util::stream::{self, StreamExt, TryStreamExt};

/// More than a digest and its framing take in a message.
pub const OVERHEAD: u64 = 128;

/// The batches and streams that one request has under way.
const AT_ONCE: usize = 8;

/// Groups the items so that each group fits a message. Those that fit none are returned apart.
pub fn batches<T>(items: Vec<T>, limit: u64, size_of: impl Fn(&T) -> u64) -> (Vec<Vec<T>>, Vec<T>) {
    let (mut batches, mut large, mut room) = (Vec::<Vec<T>>::new(), Vec::new(), 0);
    // The rest of the message takes some too.
    let limit = limit - 2 * OVERHEAD;
    for item in items {
        let size = size_of(&item).saturating_add(OVERHEAD);
        match batches.last_mut() {
            _ if size > limit => large.push(item),
            Some(batch) if size <= room => {
                batch.push(item);
                room -= size;
            }
            _ => {
                batches.push(vec![item]);
                room = limit - size;
            }
        }
    }
    (batches, large)
}

/// Does the work a few at a time, and stops at the first error.
pub async fn run_all(work: Vec<impl Future<Output = Result<()>>>) -> Result<()> {
    stream::iter(work).buffer_unordered(AT_ONCE).try_collect().await
}
