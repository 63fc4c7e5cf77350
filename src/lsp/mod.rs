//! `--lsp`: a language server on standard input and output. It reads scripts and evaluates nothing.
//!
//! One thread reads messages, and another answers them in order. Each edit loads the whole project again, so no
//! answer rests on an outdated part. Unchanged files keep their trees, and `verify::reuse` spares most of them the verifier.

mod completion;
mod describe;
mod diagnostics;
mod document_request;
mod formatting;
mod lines;
mod locations;
mod navigation;
mod protocol;
mod related;
mod rename;
mod requests;
mod server;
mod surroundings;
mod symbols;
mod transport;
mod workspace;

use std::sync::mpsc::RecvTimeoutError;
use std::time::Duration;

use crate::stop::{FAILURE, Outcome, Stop};
use server::Server;
use transport::Incoming;

/// How often an idle server looks at the disk. Many editors do not report the files that others change.
const POLL: Duration = Duration::from_secs(1);

pub fn serve() -> Outcome {
    let incoming = transport::listen()?;
    let mut server = Server::default();
    loop {
        // Edits that arrive together are verified once.
        let waiting = incoming.try_recv().ok();
        if waiting.is_none() {
            server.publish_diagnostics()?;
        }
        match waiting.map_or_else(|| incoming.recv_timeout(POLL), Ok) {
            Ok(Incoming::Message(message)) => server.handle(message)?,
            Ok(Incoming::Malformed(response)) => transport::send_value(&response)?,
            Ok(Incoming::Broken(stop)) => return Err(stop),
            Err(RecvTimeoutError::Timeout) => server.check_disk(),
            Ok(Incoming::Exit) | Err(RecvTimeoutError::Disconnected) => {
                // The protocol asks for a status of 1 if there was no `shutdown`.
                return if server.is_shut_down() { Ok(()) } else { Err(Stop::Reported(FAILURE)) };
            }
        }
    }
}
