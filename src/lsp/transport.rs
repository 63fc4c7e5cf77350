//! Messages on standard input and output.
//!
//! lsp-server's own reader ends at the first malformed message and allocates whatever length a header names. So the
//! frames are cut here, and the crate takes them apart.

use std::io::{self, BufRead, Read, Write};
use std::sync::mpsc::{Receiver, channel};

use lsp_server::{ErrorCode, Message};
use serde_json::{Value, json};

use crate::source::io_cause;
use crate::source::limits::{MIB, SCRIPT_BYTES};
use crate::stop::{Outcome, Stop};

/// JSON takes up to six bytes for one of a script.
const LONGEST_MESSAGE: usize = 8 * SCRIPT_BYTES;
const LONGEST_HEADER_LINE: u64 = 4096;

pub enum Incoming {
    Message(Message),
    Exit,
    /// The response to something that is no message.
    Malformed(Value),
    /// Nothing more can be read.
    Broken(Stop),
}

/// The channel closes at the end of the input.
pub fn listen() -> Outcome<Receiver<Incoming>> {
    let failed = |error| Stop::error(format!("cannot read from the editor: {}", io_cause(&error)));
    let (sender, receiver) = channel();
    let read_all = move || {
        let mut input = io::stdin().lock();
        while let Some(frame) = read_frame(&mut input).transpose() {
            let incoming = frame.map_or_else(|error| Incoming::Broken(failed(error)), |body| take_apart(&body));
            let is_last = matches!(incoming, Incoming::Exit | Incoming::Broken(_));
            if sender.send(incoming).is_err() || is_last {
                break;
            }
        }
    };
    std::thread::Builder::new().spawn(read_all).map_err(failed)?;
    Ok(receiver)
}

/// Whatever stands before a valid `Content-Length` is skipped, so that one bad header costs one message.
fn read_frame(input: &mut impl BufRead) -> io::Result<Option<Vec<u8>>> {
    let mut length: Option<usize> = None;
    let length = loop {
        let mut line = Vec::new();
        if input.take(LONGEST_HEADER_LINE).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let line = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, number)) = line.rsplit_once("content-length:") {
            length = number.trim().parse().ok();
        } else if let Some(length) = length.filter(|_| line.trim().is_empty()) {
            break length;
        }
    };
    if length > LONGEST_MESSAGE {
        return Err(io::Error::other(format!("a message is larger than the limit of {} MiB", LONGEST_MESSAGE / MIB)));
    }
    let mut body = Vec::new();
    input.take(length as u64).read_to_end(&mut body)?;
    Ok((body.len() == length).then_some(body))
}

fn take_apart(body: &[u8]) -> Incoming {
    let refuse = |id: &Value, code: ErrorCode, message: String| {
        Incoming::Malformed(json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}}))
    };
    let id = match serde_json::from_slice::<Value>(body) {
        Ok(value) => value.get("id").cloned().filter(|id| id.is_number() || id.is_string()).unwrap_or_default(),
        Err(error) => return refuse(&Value::Null, ErrorCode::ParseError, format!("this is not JSON: {error}")),
    };
    match serde_json::from_slice(body) {
        Ok(Message::Notification(notification)) if notification.method == "exit" => Incoming::Exit,
        // The crate takes a request for a notification if its number is out of range, and nobody would answer it.
        Ok(message) if id.is_null() || !matches!(message, Message::Notification(_)) => Incoming::Message(message),
        _ => refuse(&id, ErrorCode::InvalidRequest, "this is no request, response or notification".to_owned()),
    }
}

pub fn send(message: impl Into<Message>) -> Outcome {
    message.into().write(&mut io::stdout().lock()).map_err(|_| Stop::ClosedPipe)
}

/// For a response whose `id` the crate cannot hold.
pub fn send_value(message: &Value) -> Outcome {
    let (text, mut output) = (message.to_string(), io::stdout().lock());
    write!(output, "Content-Length: {}\r\n\r\n{text}", text.len())
        .and_then(|()| output.flush())
        .map_err(|_| Stop::ClosedPipe)
}
