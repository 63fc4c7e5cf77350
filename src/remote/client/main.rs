//! `modbuild-remote`: modbuild's client of the Remote Execution API, version 2.
//!
//! It serves one server for one run of modbuild. Each request becomes a task, so all of them are under way together.
//! When its input ends or a signal comes, it cancels the running actions and exits.

mod batches;
mod calls;
mod download;
mod entries;
mod execute;
mod faults;
mod health;
mod input_root;
mod known_blobs;
mod open_operations;
mod operations;
mod outputs;
mod protocol;
mod replies;
mod tls;
mod upload;

use std::io::{self, BufReader, Write};
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use modbuild::remote::Server;
use modbuild::remote::messages::{self, Answer, Reply, Request};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::mpsc;

use calls::Client;
use health::{Health, Service};
use replies::Replies;

fn main() -> ExitCode {
    let served = match std::env::args_os().nth(1) {
        Some(word) if word == "--serve" => serve(),
        Some(word) if word == "--version" => {
            writeln!(io::stdout(), "modbuild-remote {}", messages::VERSION).context("cannot print")
        }
        _ => Err(anyhow::anyhow!("modbuild starts this program itself, for --remote and --remote-cache")),
    };
    if let Err(error) = served {
        eprintln!("modbuild-remote: {error:#}");
        return ExitCode::from(2);
    }
    ExitCode::SUCCESS
}

fn serve() -> Result<()> {
    let mut input = BufReader::new(io::stdin());
    let version: String = messages::receive(&mut input).context("cannot read modbuild's version")?;
    ensure!(version == messages::VERSION, "modbuild is of version {version}");
    let server: Server = messages::receive(&mut input).context("cannot read the settings")?;
    let (sender, requests) = mpsc::unbounded_channel();
    let read = move || while messages::receive(&mut input).is_ok_and(|request| sender.send(request).is_ok()) {};
    std::thread::Builder::new().spawn(read).context("cannot start a thread")?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let outcome = runtime.block_on(answer_all(server, requests));
    // A name look-up that hangs is not waited for.
    runtime.shutdown_background();
    outcome
}

async fn answer_all(server: Server, mut requests: mpsc::UnboundedReceiver<(u64, Request)>) -> Result<()> {
    let replies = Replies::open()?;
    let health = Arc::new(Health::new(&server, replies.clone()));
    let client = Client::new(server, Arc::clone(&health), replies.clone());
    let client = client.map(Arc::new).map_err(|error| health.give_up(&error));
    let kinds = [SignalKind::interrupt(), SignalKind::terminate(), SignalKind::hangup(), SignalKind::quit()];
    let mut signals = kinds.into_iter().map(signal).collect::<io::Result<Vec<_>>>()?;
    let mut signalled = futures_util::future::select_all(signals.iter_mut().map(|signal| Box::pin(signal.recv())));
    loop {
        let (number, request) = tokio::select! {
            request = requests.recv() => if let Some(request) = request { request } else { break },
            _ = &mut signalled => break,
        };
        let (client, replies) = (client.clone(), replies.clone());
        tokio::spawn(async move {
            let answer = match client {
                Ok(client) => client.health.guard(Service::of(&request), Box::pin(client.answer(request))).await,
                Err(reason) => Err(reason),
            };
            replies.send(&Reply::Answer(number, answer));
        });
    }
    health.close();
    if let Ok(client) = client {
        client.cancel_operations().await;
    }
    Ok(())
}

impl Client {
    async fn answer(&self, request: Request) -> Result<Answer> {
        self.capabilities().await?;
        Ok(match request {
            Request::Lists(key) => Answer::Lists(self.lists(&key).await?),
            Request::Find(keys) => Answer::Found(self.find(&keys).await?),
            Request::Read(digest) => Answer::Content(self.read(digest).await?),
            Request::Download { blobs, directory } => {
                self.download(blobs, Path::new(&directory)).await?;
                Answer::Done
            }
            Request::Store(stored) => {
                self.store(*stored).await?;
                Answer::Done
            }
            Request::Execute { action, directory } => {
                Answer::Executed(self.execute(*action, Path::new(&directory)).await?)
            }
        })
    }
}
