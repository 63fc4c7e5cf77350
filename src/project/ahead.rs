//! Reads a long list of files on a second thread, while the first parses those that have come.

use std::sync::mpsc;
use std::thread;

/// Fewer files take less time than starting a thread.
const WORTH_A_THREAD: usize = 64;
/// Handing files over one by one would wake the parser for each.
const BATCH: usize = 32;

/// Gives `take` each of the `count` items of `read`, in order, with its position.
pub(super) fn read_ahead<I: Iterator<Item: Send>>(
    count: usize,
    read: impl Fn() -> I + Sync,
    mut take: impl FnMut(usize, I::Item),
) {
    thread::scope(|scope| {
        let (sender, batches) = mpsc::channel::<Vec<I::Item>>();
        let read = &read;
        let produce = move || {
            let mut items = read().peekable();
            while items.peek().is_some() && sender.send(items.by_ref().take(BATCH).collect()).is_ok() {}
        };
        if count >= WORTH_A_THREAD && thread::Builder::new().spawn_scoped(scope, produce).is_ok() {
            batches.into_iter().flatten().enumerate().for_each(|(position, item)| take(position, item));
        } else {
            read().enumerate().for_each(|(position, item)| take(position, item));
        }
    });
}
