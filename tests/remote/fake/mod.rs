//! A strict server of the Remote Execution API in memory, on loopback, that can be made to misbehave.

#![allow(dead_code, deprecated, reason = "the benchmark uses only a part, and old servers use old fields")]

mod services;
mod worker;

use std::collections::HashMap;
use std::convert::Infallible;
use std::net::SocketAddr;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

pub use bazel_remote_apis::build::bazel::remote::execution::v2 as api;
use futures_util::TryStreamExt;
use futures_util::stream::{self, BoxStream};
use prost::bytes::{Buf, BufMut};
use tokio::sync::{mpsc, watch};
use tonic::body::Body;
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::codegen::{BoxFuture, Service, http};
use tonic::metadata::MetadataMap;
use tonic::server::{Grpc, StreamingService};
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Server, ServerTlsConfig};
use tonic::{Request, Response, Status, Streaming};

/// The most bytes that it takes in one message.
pub const LIMIT: usize = 64 * 1024;

type Hook = dyn Fn(&str, &Shared) -> Result<(), Status> + Send + Sync;
type Tamper = dyn Fn(&mut api::ExecuteResponse, &mut State) + Send + Sync;

#[derive(Default)]
pub struct State {
    /// Both by their hashes.
    pub blobs: HashMap<String, Vec<u8>>,
    pub results: HashMap<String, api::ActionResult>,
    /// The methods that were called, and the last call's headers.
    pub calls: Vec<String>,
    pub headers: MetadataMap,
    pub executed: Vec<Executed>,
    pub running: usize,
    pub most_running: usize,
    pub is_version_2_0: bool,
    /// It ends the stream of `Execute` before the result.
    pub cuts_streams: bool,
    /// It leaves the stream of `Execute` open, and never sends the result there.
    pub stalls_streams: bool,
    /// It never hands an action to a worker.
    pub has_no_workers: bool,
    operations: HashMap<String, api::ExecuteResponse>,
    hook: Option<Arc<Hook>>,
    tamper: Option<Arc<Tamper>>,
}

pub struct Executed {
    pub command: api::Command,
    /// The files and links of the input root.
    pub inputs: Vec<String>,
}

#[derive(Default)]
pub struct Shared {
    state: Mutex<State>,
    changed: Condvar,
    is_stopped: watch::Sender<bool>,
}

impl Shared {
    pub fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn count(&self, method: &str) -> usize {
        self.state().count(method)
    }

    /// Holds a call back. The deadline only turns a hang into a failure.
    pub fn wait_until(&self, happened: impl Fn(&State) -> bool) -> Result<(), Status> {
        let waits = |state: &mut State| !happened(state) && !*self.is_stopped.borrow();
        let (state, _) = self.changed.wait_timeout_while(self.state(), Duration::from_mins(2), waits).unwrap();
        if happened(&state) { Ok(()) } else { Err(Status::failed_precondition("what it waited for did not happen")) }
    }

    pub fn stall(&self) -> Result<(), Status> {
        self.wait_until(|_| false)
    }

    /// Closes all connections, as if it had been killed.
    pub fn stop(&self) {
        self.is_stopped.send_replace(true);
        self.changed.notify_all();
    }
}

impl State {
    pub fn count(&self, method: &str) -> usize {
        self.calls.iter().filter(|call| *call == method).count()
    }
}

pub struct Fake {
    pub address: SocketAddr,
    shared: Arc<Shared>,
}

impl Fake {
    pub fn start() -> Self {
        Self::serve(Server::builder())
    }

    pub fn with_tls(config: ServerTlsConfig) -> Self {
        Self::serve(Server::builder().tls_config(config).unwrap())
    }

    fn serve(server: Server) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let incoming = runtime.block_on(async { TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap() });
        let fake = Self { address: incoming.local_addr().unwrap(), shared: Arc::default() };
        let service = Handler { shared: Arc::clone(&fake.shared), method: String::new() };
        let mut is_stopped = fake.shared.is_stopped.subscribe();
        std::thread::spawn(move || {
            runtime.block_on(async {
                tokio::select! {
                    end = server.serve_with_incoming(service, incoming.with_nodelay(Some(true))) => end.unwrap(),
                    _ = is_stopped.wait_for(|is_stopped| *is_stopped) => {}
                }
            });
            runtime.shutdown_background();
        });
        fake
    }

    pub fn url(&self) -> String {
        format!("grpc://{}/main", self.address)
    }

    /// From now on, this comes before each call, with its method's name. It may block. Its error is the answer.
    pub fn before(&self, hook: impl Fn(&str, &Shared) -> Result<(), Status> + Send + Sync + 'static) {
        self.state().hook = Some(Arc::new(hook));
    }

    /// From now on, this may change the response to each action.
    pub fn tamper(&self, tamper: impl Fn(&mut api::ExecuteResponse, &mut State) + Send + Sync + 'static) {
        self.state().tamper = Some(Arc::new(tamper));
    }
}

impl std::ops::Deref for Fake {
    type Target = Shared;

    fn deref(&self) -> &Shared {
        &self.shared
    }
}

impl Drop for Fake {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Takes every call as a stream of encoded messages each way, and answers it on a thread of its own.
#[derive(Clone)]
struct Handler {
    shared: Arc<Shared>,
    method: String,
}

impl Service<http::Request<Body>> for Handler {
    type Response = http::Response<Body>;
    type Error = Infallible;
    type Future = BoxFuture<Self::Response, Infallible>;

    fn poll_ready(&mut self, _: &mut Context<'_>) -> Poll<Result<(), Infallible>> {
        Poll::Ready(Ok(()))
    }

    fn call(&mut self, request: http::Request<Body>) -> Self::Future {
        let method = request.uri().path().rsplit('/').next().unwrap().to_owned();
        let call = Call(Self { method, ..self.clone() });
        Box::pin(async { Ok(Grpc::new(Encoded).max_decoding_message_size(LIMIT).streaming(call, request).await) })
    }
}

struct Call(Handler);

impl StreamingService<Vec<u8>> for Call {
    type Response = Vec<u8>;
    type ResponseStream = BoxStream<'static, Result<Vec<u8>, Status>>;
    type Future = BoxFuture<Response<Self::ResponseStream>, Status>;

    fn call(&mut self, request: Request<Streaming<Vec<u8>>>) -> Self::Future {
        let Handler { shared, method } = self.0.clone();
        Box::pin(async move {
            let (headers, _, messages) = request.into_parts();
            let messages: Vec<Vec<u8>> = messages.try_collect().await?;
            let (sender, mut receiver) = mpsc::unbounded_channel();
            tokio::task::spawn_blocking(move || {
                let mut state = shared.state();
                state.calls.push(method.clone());
                state.headers = headers;
                let hook = state.hook.clone();
                drop(state);
                shared.changed.notify_all();
                let send = |message| drop(sender.send(Ok(message)));
                let allowed = hook.map_or(Ok(()), |hook| hook(&method, &shared));
                if let Err(status) = allowed.and_then(|()| services::answer(&method, &messages, &shared, &send)) {
                    let _ = sender.send(Err(status));
                }
            });
            let answers: Self::ResponseStream = Box::pin(stream::poll_fn(move |task| receiver.poll_recv(task)));
            Ok(Response::new(answers))
        })
    }
}

struct Encoded;

impl Codec for Encoded {
    type Encode = Vec<u8>;
    type Decode = Vec<u8>;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Encoded {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, message: Vec<u8>, target: &mut EncodeBuf<'_>) -> Result<(), Status> {
        target.put_slice(&message);
        Ok(())
    }
}

impl Decoder for Encoded {
    type Item = Vec<u8>;
    type Error = Status;

    fn decode(&mut self, source: &mut DecodeBuf<'_>) -> Result<Option<Vec<u8>>, Status> {
        Ok(Some(source.copy_to_bytes(source.remaining()).to_vec()))
    }
}
