//! Follows an action from `Execute` to its end, across broken streams, and cancels those that are left.
//!
//! Silence is no fault while a command runs. So the server is asked about it from time to time.
//! An action may wait in the queue as long as others of this build are running or ending.

use std::time::Duration;

use anyhow::{Result, bail};
use futures_util::future::join_all;
use modbuild::digest::Digest;
use modbuild::remote::Server;
use modbuild::sync::lock;
use prost::Message;
use tokio::time::{Instant, sleep, timeout};
use tonic::transport::Channel;
use tonic::{Code, Streaming};

use crate::calls::{Client, LARGEST_RESPONSE, PAUSES, is_transient, within};
use crate::faults::{Kind, fault, from_status, kind_of, refused, wrong};

use crate::protocol::api::execution_client::ExecutionClient;
use crate::protocol::api::execution_stage::Value as Stage;
use crate::protocol::longrunning::{
    CancelOperationRequest, GetOperationRequest, Operation, operation, operations_client::OperationsClient,
};
use crate::protocol::{api, check, to_api};

/// Servers commonly allow 100 streams on a connection, and each running action holds one.
const STREAMS_PER_CONNECTION: usize = 64;
/// In timeouts: how long a queue may stand still.
const QUEUE_TIMEOUTS: u32 = 6;
/// How long Ctrl-C waits for the server to hear of it.
const CANCEL_TIMEOUT: Duration = Duration::from_secs(2);

/// One action, while it is followed.
struct Follower<'a> {
    client: &'a Client,
    connection: usize,
    channel: Channel,
    name: Option<String>,
    queued_at: Instant,
    started_at: Option<Instant>,
}

impl Client {
    pub async fn run_operation(&self, action: &Digest) -> Result<api::ExecuteResponse> {
        let mut follower = Follower::new(self);
        let mut pauses = PAUSES.into_iter();
        loop {
            let began = Instant::now();
            let error = match follower.follow(action).await {
                Ok(operation) => return response_of(operation),
                Err(error) => error,
            };
            // A proxy may cut every stream after some time, which is no reason to give up a long action.
            if began.elapsed() > self.server.timeout {
                pauses = PAUSES.into_iter();
            }
            let is_forgotten = kind_of(&error) == Kind::Refused(Code::NotFound) && follower.forget();
            follower.check_deadlines()?;
            match pauses.next() {
                Some(pause) if is_forgotten || is_transient(&error) => sleep(pause).await,
                _ => return Err(error),
            }
        }
    }

    pub async fn cancel_operations(&self) {
        let names = std::mem::take(&mut lock(&self.operations).names);
        let calls = names.into_iter().map(|name| async {
            let request = self.request(CancelOperationRequest { name });
            OperationsClient::new(self.channel.clone()).cancel_operation(request).await
        });
        // Not every server can cancel. Some take the end of the stream for it.
        let _ = timeout(CANCEL_TIMEOUT, join_all(calls)).await;
    }
}

impl<'a> Follower<'a> {
    fn new(client: &'a Client) -> Self {
        let connections = &mut lock(&client.operations).connections;
        let free = connections.iter().position(|(_, streams)| *streams < STREAMS_PER_CONNECTION);
        let connection = free.unwrap_or_else(|| {
            connections.push((client.endpoint.connect_lazy(), 0));
            connections.len() - 1
        });
        connections[connection].1 += 1;
        let channel = connections[connection].0.clone();
        Self { client, connection, channel, name: None, queued_at: Instant::now(), started_at: None }
    }

    /// Reads one stream, and returns the operation if it ends there.
    async fn follow(&mut self, action: &Digest) -> Result<Operation> {
        let mut updates = self.open(action).await?;
        loop {
            self.check_deadlines()?;
            let Server { timeout: silence, action_timeout, .. } = self.client.server;
            let left = self.started_at.map_or(silence, |start| action_timeout.saturating_sub(start.elapsed()));
            let update = match timeout(silence.min(left), updates.message()).await {
                Ok(update) => update,
                Err(_) if left < silence => continue,
                Err(_) => match self.ask().await? {
                    Some(operation) => Ok(Some(operation)),
                    None => continue,
                },
            };
            let Some(operation) = update.map_err(|status| from_status(&status))? else {
                bail!(fault(Kind::Refused(Code::Aborted), "it ended the stream before the action"));
            };
            if operation.done {
                self.forget();
                lock(&self.client.operations).last_progress = Some(Instant::now());
                return Ok(operation);
            }
            self.note(operation);
        }
    }

    async fn open(&self, action: &Digest) -> Result<Streaming<Operation>> {
        let client = self.client;
        let mut execution = ExecutionClient::new(self.channel.clone()).max_decoding_message_size(LARGEST_RESPONSE);
        let opened = async {
            if let Some(name) = self.name.clone() {
                return execution.wait_execution(client.request(api::WaitExecutionRequest { name })).await;
            }
            let request = api::ExecuteRequest {
                instance_name: client.instance(),
                action_digest: Some(to_api(action)),
                // The cache has been asked already, and here it could answer with a failure.
                skip_cache_lookup: true,
                ..Default::default()
            };
            execution.execute(client.request(request)).await
        };
        let response = within(client.server.timeout, opened).await?;
        Ok(response.map_err(|status| from_status(&status))?.into_inner())
    }

    fn note(&mut self, operation: Operation) {
        let metadata = operation.metadata.and_then(|any| api::ExecuteOperationMetadata::decode(&*any.value).ok());
        // A server that tells no stage may be running it.
        let is_waiting = metadata.is_some_and(|metadata| matches!(metadata.stage(), Stage::Queued | Stage::CacheCheck));
        if !is_waiting {
            self.started_at.get_or_insert_with(Instant::now);
        }
        if self.name.is_none() && !operation.name.is_empty() {
            lock(&self.client.operations).names.insert(operation.name.clone());
            self.name = Some(operation.name);
        }
    }

    /// Returns whether there was an operation to forget.
    fn forget(&mut self) -> bool {
        let Some(name) = self.name.take() else { return false };
        lock(&self.client.operations).names.remove(&name);
        true
    }

    /// Asks for the operation on its own connection. Even a refusal shows that the server is there.
    async fn ask(&self) -> Result<Option<Operation>> {
        let Some(name) = self.name.clone() else { return Ok(None) };
        let asked = self.client.unary(0, GetOperationRequest { name }, |_, request| async {
            let operations = OperationsClient::new(self.channel.clone());
            operations.max_decoding_message_size(LARGEST_RESPONSE).get_operation(request).await
        });
        match asked.await {
            Err(error) if kind_of(&error) == Kind::Unusable => Err(error),
            answer => Ok(answer.ok().filter(|operation| operation.done)),
        }
    }

    fn check_deadlines(&self) -> Result<()> {
        let server = &self.client.server;
        let last_progress = &mut lock(&self.client.operations).last_progress;
        if let Some(started_at) = self.started_at {
            *last_progress = Some(Instant::now());
            if started_at.elapsed() >= server.action_timeout {
                let limit = server.action_timeout.as_secs_f64();
                let message = format!("a step took over {limit} s; MODBUILD_REMOTE_STEP_TIMEOUT allows more");
                bail!(fault(Kind::Unusable, message));
            }
        } else if self.queued_at.max(last_progress.unwrap_or(self.queued_at)).elapsed()
            > QUEUE_TIMEOUTS * server.timeout
        {
            let limit = (QUEUE_TIMEOUTS * server.timeout).as_secs_f64();
            bail!(fault(Kind::Unusable, format!("no worker took a step in {limit} s; do the properties match one?")));
        }
        Ok(())
    }
}

impl Drop for Follower<'_> {
    fn drop(&mut self) {
        lock(&self.client.operations).connections[self.connection].1 -= 1;
    }
}

fn response_of(operation: Operation) -> Result<api::ExecuteResponse> {
    match operation.result {
        Some(operation::Result::Response(any)) => {
            api::ExecuteResponse::decode(&*any.value).map_err(|_| wrong("it sent a damaged response"))
        }
        Some(operation::Result::Error(status)) => {
            check(Some(status)).map_err(|status| refused(&status))?;
            Err(wrong("it ended an action without a result"))
        }
        None => Err(wrong("it ended an action without a result")),
    }
}
