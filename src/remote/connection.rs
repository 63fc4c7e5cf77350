//! Starts `modbuild-remote`, and carries the requests of any number of threads to it.

use std::io::{self, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Error, Result, bail};
use rustc_hash::FxHashMap;

use super::Server;
use super::messages::{self, Answer, GivenUp, Reply, Request};
use crate::process::signals;
use crate::source::{Diagnostic, io_cause};
use crate::sync::lock;

const PROGRAM: &str = "modbuild-remote";
const GONE: &str = "`modbuild-remote` has ended";

type Answered = Result<Answer, String>;
type Warn = dyn Fn(Diagnostic) + Send + Sync;

pub struct Connection {
    requests: Mutex<Option<ChildStdin>>,
    next_number: AtomicU64,
    shared: Arc<Shared>,
    child: Mutex<Child>,
}

struct Shared {
    /// `None` once no more answers will come.
    waiting: Mutex<Option<FxHashMap<u64, SyncSender<Answered>>>>,
    given_up: Mutex<GivenUp>,
    downloaded: AtomicU64,
    uploaded: AtomicU64,
    warn: Box<Warn>,
}

/// A request that has been sent.
pub struct Pending(Receiver<Answered>);

impl Pending {
    /// Every call to the server has a deadline, so this returns.
    pub fn wait(self) -> Result<Answer> {
        self.0.recv().ok().context(GONE)?.map_err(Error::msg)
    }
}

impl Connection {
    /// The server is first called with the first request. `warn` hears of all that is wrong with it.
    pub fn open(server: &Server, warn: impl Fn(Diagnostic) + Send + Sync + 'static) -> Result<Self, Diagnostic> {
        let own_path = std::env::current_exe().and_then(|path| path.canonicalize());
        let program = own_path.map_or_else(|_| PROGRAM.into(), |path| path.with_file_name(PROGRAM));
        let cannot_start = |error: io::Error| {
            Diagnostic::warning(format!("cannot start `{}`: {}", program.display(), io_cause(&error)))
                .help("it comes with modbuild and belongs beside it; the build goes on without the server")
        };
        // In a group of its own it hears of Ctrl-C from us, and so only after we know why it ends.
        let mut command = Command::new(&program);
        command.arg("--serve").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).process_group(0);
        let mut child = command.spawn().map_err(cannot_start)?;
        let (mut requests, replies) = (child.stdin.take(), child.stdout.take());
        if let Some(pipe) = &mut requests {
            // If it has ended already, the reader says so.
            let _ = messages::send(&mut *pipe, &messages::VERSION).and_then(|()| messages::send(pipe, server));
        }
        let shared = Arc::new(Shared {
            waiting: Mutex::new(Some(FxHashMap::default())),
            given_up: Mutex::default(),
            downloaded: AtomicU64::default(),
            uploaded: AtomicU64::default(),
            warn: Box::new(warn),
        });
        let for_reader = Arc::clone(&shared);
        std::thread::Builder::new().spawn(move || for_reader.read_replies(replies)).map_err(cannot_start)?;
        Ok(Self { requests: Mutex::new(requests), next_number: AtomicU64::default(), shared, child: Mutex::new(child) })
    }

    pub fn send(&self, request: &Request) -> Pending {
        let (sender, receiver) = mpsc::sync_channel(1);
        let number = self.next_number.fetch_add(1, Relaxed);
        let Ok(frame) = messages::encode(&(number, request)) else { return Pending(receiver) };
        match &mut *lock(&self.shared.waiting) {
            Some(waiting) => drop(waiting.insert(number, sender)),
            None => return Pending(receiver),
        }
        if let Some(pipe) = &mut *lock(&self.requests) {
            // Then the other pipe has closed too, which ends the wait.
            let _ = pipe.write_all(&frame);
        }
        Pending(receiver)
    }

    /// The bytes of content that were downloaded and uploaded.
    pub fn transferred(&self) -> (u64, u64) {
        (self.shared.downloaded.load(Relaxed), self.shared.uploaded.load(Relaxed))
    }

    pub fn can_look_up(&self) -> bool {
        lock(&self.shared.given_up).lookups.is_none()
    }

    /// The error says why actions are no longer tried.
    pub fn check_execution(&self) -> Result<()> {
        match &lock(&self.shared.given_up).execution {
            Some(reason) => bail!("{reason}"),
            None => Ok(()),
        }
    }

    /// Cancels what is still under way.
    pub fn close(&self) {
        lock(&self.shared.waiting).take();
        lock(&self.requests).take();
        let _ = lock(&self.child).wait();
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.close();
    }
}

impl Shared {
    fn read_replies(&self, replies: Option<ChildStdout>) {
        let mut replies = replies.map(BufReader::new);
        while let Some(Ok(reply)) = replies.as_mut().map(messages::receive) {
            match reply {
                Reply::Answer(number, answer) => {
                    let waiter = lock(&self.waiting).as_mut().and_then(|waiting| waiting.remove(&number));
                    if let Some(waiter) = waiter {
                        let _ = waiter.send(answer);
                    }
                }
                Reply::Warning { message, help } => (self.warn)(Diagnostic::warning(message).help(help)),
                Reply::GivenUp(given_up) => *lock(&self.given_up) = given_up,
                Reply::Transferred { down, up } => {
                    self.downloaded.fetch_add(down, Relaxed);
                    self.uploaded.fetch_add(up, Relaxed);
                }
            }
        }
        *lock(&self.given_up) = GivenUp { lookups: Some(GONE.to_owned()), execution: Some(GONE.to_owned()) };
        let abandoned = lock(&self.waiting).take();
        if abandoned.is_some() && signals::check().is_ok() {
            let help = "it must be of the same version as modbuild; the build goes on without the server";
            (self.warn)(Diagnostic::warning(format!("{GONE} too early")).help(help));
        }
    }
}
