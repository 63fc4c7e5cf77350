//! How much of a server is given up after a fault.
//!
//! A server that does not answer is given up at once, with all that is under way, so that a build waits for it only
//! once. A service that keeps refusing is given up alone: a full cache can still be read. A fault of one entry costs
//! only that entry. But a server that has given a wrong answer runs no more steps: its workers would get the same
//! bytes as inputs, and nobody could tell.

use std::sync::Mutex;

use anyhow::{Error, Result};
use modbuild::remote::Server;
use modbuild::remote::messages::{GivenUp, Reply, Request};
use modbuild::sync::lock;
use tokio::sync::watch;

use crate::faults::{Kind, kind_of};
use crate::replies::Replies;

const MOST_REFUSALS: usize = 3;
const LONGEST_MESSAGE: usize = 400;
/// Shorter parts of a header's value are too likely to be ordinary words.
const SHORTEST_SECRET_PART: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Service {
    Lookups,
    Uploads,
    Execution,
}

impl Service {
    pub fn of(request: &Request) -> Self {
        match request {
            Request::Store(_) => Self::Uploads,
            Request::Execute { .. } => Self::Execution,
            _ => Self::Lookups,
        }
    }
}

pub struct Health {
    url: String,
    /// Longest first.
    secrets: Vec<String>,
    replies: Replies,
    /// For each service, why it was given up.
    given_up: watch::Sender<[Option<String>; 3]>,
    refusals: Mutex<[usize; 3]>,
}

impl Health {
    pub fn new(server: &Server, replies: Replies) -> Self {
        let mut secrets = Vec::new();
        for (_, value) in server.headers.iter().filter(|(_, value)| !value.is_empty()) {
            let parts = value.split([' ', ',', '=']).filter(|part| part.len() >= SHORTEST_SECRET_PART);
            let token = value.rsplit(' ').next();
            secrets.extend(parts.chain(token).chain([value.as_str()]).map(str::to_owned));
        }
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        let given_up = watch::Sender::default();
        Self { url: server.url.clone(), secrets, replies, given_up, refusals: Mutex::default() }
    }

    /// Does the work unless its service is given up before it ends. An error becomes a warning and a reason.
    pub async fn guard<T>(&self, service: Service, work: impl Future<Output = Result<T>>) -> Result<T, String> {
        let mut given_up = self.given_up.subscribe();
        let reason = async {
            let reasons = given_up.wait_for(|reasons| reasons[service as usize].is_some()).await;
            reasons.ok().and_then(|reasons| reasons[service as usize].clone()).unwrap_or_default()
        };
        tokio::select! {
            biased;
            reason = reason => Err(reason),
            done = work => done.map_err(|error| self.note(service, &error)),
        }
    }

    /// Warns of the error, and returns it as a reason.
    pub fn note(&self, service: Service, error: &Error) -> String {
        let text = self.text_of(error);
        let reason = format!("the server is of no help: {text}");
        let (verb, help) = match service {
            Service::Lookups => ("read from", "the steps concerned run instead"),
            Service::Uploads => ("upload to", "results stay on this machine; --remote-read-only uploads none"),
            Service::Execution if kind_of(error) == Kind::Wrong => {
                ("run a step on", "steps run on this machine instead")
            }
            Service::Execution => ("run a step on", "the steps concerned are tried again, or run on this machine"),
        };
        match kind_of(error) {
            Kind::Unusable => return self.give_up(error),
            // The local cache may evict a result before it is uploaded, and a user may save a file at any time.
            Kind::Local if service != Service::Lookups => return text,
            Kind::Refused(_) => {
                let refusals = &mut lock(&self.refusals)[service as usize];
                *refusals += 1;
                if *refusals == MOST_REFUSALS {
                    self.end(service, &reason);
                }
            }
            Kind::Wrong => self.end(Service::Execution, &reason),
            Kind::Evicted | Kind::Local => {}
        }
        self.warn(format!("cannot {verb} `{}`: {text}", self.url), help);
        reason
    }

    fn end(&self, service: Service, reason: &str) {
        self.given_up.send_modify(|reasons| reasons[service as usize] = Some(reason.to_owned()));
        self.announce();
    }

    pub fn give_up(&self, error: &Error) -> String {
        let text = self.text_of(error);
        self.warn(format!("cannot use `{}`: {text}", self.url), "the build goes on without it");
        let reason = format!("the server has been given up: {text}");
        self.stop(&reason);
        self.announce();
        reason
    }

    pub fn close(&self) {
        self.stop("the build has ended");
    }

    fn stop(&self, reason: &str) {
        self.given_up.send_modify(|reasons| reasons.fill(Some(reason.to_owned())));
    }

    fn announce(&self) {
        let [lookups, _, execution] = self.given_up.borrow().clone();
        self.replies.send(&Reply::GivenUp(GivenUp { lookups, execution }));
    }

    fn warn(&self, message: String, help: &str) {
        self.replies.send(&Reply::Warning { message, help: help.to_owned() });
    }

    /// One short line. A server's message may repeat a header, or hold escape sequences.
    fn text_of(&self, error: &Error) -> String {
        let text = self.secrets.iter().fold(format!("{error:#}"), |text, secret| text.replace(secret, "***"));
        let plain = text.chars().map(|character| if character.is_control() { ' ' } else { character });
        plain.take(LONGEST_MESSAGE).collect()
    }
}
