//! The connection, and what every call has: headers, a deadline and retries.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};
use modbuild::remote::messages::{Reply, VERSION};
use modbuild::remote::{Address, Server};
use prost::Message;
use tokio::sync::{OnceCell, Semaphore};
use tonic::metadata::{AsciiMetadataValue, BinaryMetadataValue, MetadataKey, MetadataMap};
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Request, Status};

use crate::faults::{Kind, fault, from_status, kind_of};
use crate::health::Health;
use crate::known_blobs::KnownBlobs;
use crate::open_operations::OpenOperations;
use crate::protocol::api::{self, capabilities_client::CapabilitiesClient};
use crate::protocol::uuid;
use crate::replies::Replies;

/// The pauses before the second and the third try.
pub const PAUSES: [Duration; 2] = [Duration::from_millis(100), Duration::from_millis(400)];
/// A result that names many files can exceed gRPC's usual 4 MiB.
pub const LARGEST_RESPONSE: usize = 64 << 20;
/// Well below what servers take, so that no call holds up the others for long.
const LARGEST_REQUEST: u64 = 1 << 20;
/// In bytes a second. Content may take this long on top of the timeout.
const SLOWEST_RATE: u64 = 128 << 10;
const MOST_CALLS: usize = 256;
/// The bytes that may be under way. Calls share the line, so more would only bring each nearer to its deadline.
const MOST_BYTES: u32 = 8 << 20;
const WINDOW: u32 = 8 << 20;

pub struct Client {
    pub server: Server,
    pub health: Arc<Health>,
    pub endpoint: Endpoint,
    pub channel: Channel,
    pub known_blobs: Mutex<KnownBlobs>,
    pub operations: Mutex<OpenOperations>,
    replies: Replies,
    headers: MetadataMap,
    capabilities: OnceCell<Capabilities>,
    calls: Semaphore,
    bytes: Semaphore,
}

pub struct Capabilities {
    /// The most bytes in one message, with its digests.
    pub largest_request: u64,
    pub executes: bool,
    /// Version 2.1 replaced the fields for output files and directories with one for paths.
    pub has_output_paths: bool,
}

impl Client {
    pub fn new(server: Server, health: Arc<Health>, replies: Replies) -> Result<Self> {
        let endpoint = endpoint(&server)?;
        Ok(Self {
            channel: endpoint.connect_lazy(),
            headers: headers(&server)?,
            server,
            health,
            endpoint,
            known_blobs: Mutex::default(),
            operations: Mutex::default(),
            replies,
            capabilities: OnceCell::new(),
            calls: Semaphore::new(MOST_CALLS),
            bytes: Semaphore::new(MOST_BYTES as usize),
        })
    }

    pub fn instance(&self) -> String {
        self.server.instance.clone()
    }

    pub fn request<T>(&self, message: T) -> Request<T> {
        let mut request = Request::new(message);
        *request.metadata_mut() = self.headers.clone();
        request
    }

    pub fn count(&self, down: u64, up: u64) {
        self.replies.send(&Reply::Transferred { down, up });
    }

    /// Makes a call that carries `size` bytes of content, and tries again if the server may recover.
    pub async fn call<T, F>(&self, size: u64, mut attempt: impl FnMut() -> F) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        // One large blob leaves room for others.
        let share = u32::try_from(size).unwrap_or(u32::MAX).min(MOST_BYTES / 4);
        let _bytes = if share > 0 { Some(self.bytes.acquire_many(share).await?) } else { None };
        let _call = self.calls.acquire().await?;
        let mut pauses = PAUSES.into_iter();
        loop {
            let limit = self.server.timeout + Duration::from_secs(size / SLOWEST_RATE);
            let error = match within(limit, attempt()).await? {
                Ok(answer) => return Ok(answer),
                Err(error) => error,
            };
            match pauses.next() {
                Some(pause) if is_transient(&error) => tokio::time::sleep(pause).await,
                _ => return Err(error),
            }
        }
    }

    /// A call with one message each way.
    pub async fn unary<M: Clone, T, F>(
        &self,
        size: u64,
        message: M,
        method: impl Fn(Channel, Request<M>) -> F,
    ) -> Result<T>
    where
        F: Future<Output = Result<tonic::Response<T>, Status>>,
    {
        self.call(size, || {
            let response = Box::pin(method(self.channel.clone(), self.request(message.clone())));
            async { response.await.map(tonic::Response::into_inner).map_err(|status| from_status(&status)) }
        })
        .await
    }

    pub async fn capabilities(&self) -> Result<&Capabilities> {
        let ask = || async {
            let found = match self.ask_capabilities().await {
                Err(error) if kind_of(&error) == Kind::Refused(Code::Unimplemented) => None,
                answer => Some(answer.map_err(|error| self.unreachable(&error))?),
            };
            Capabilities::of(found)
        };
        self.capabilities.get_or_try_init(ask).await
    }

    /// For a failure of the first call, which is where a mistake about TLS shows.
    fn unreachable(&self, error: &anyhow::Error) -> anyhow::Error {
        let text = format!("{error:#}");
        let hint = match self.server.address {
            Address::Tcp { has_tls, .. } if kind_of(error) == Kind::Unusable => crate::tls::hint(has_tls, &text),
            _ => None,
        };
        fault(Kind::Unusable, hint.map_or_else(|| text.clone(), |hint| format!("{text}; {hint}")))
    }

    async fn ask_capabilities(&self) -> Result<api::ServerCapabilities> {
        let request = api::GetCapabilitiesRequest { instance_name: self.instance() };
        self.unary(0, request, |channel, request| async {
            CapabilitiesClient::new(channel).get_capabilities(request).await
        })
        .await
    }
}

impl Capabilities {
    fn of(found: Option<api::ServerCapabilities>) -> Result<Self> {
        let Some(found) = found else {
            return Ok(Self { largest_request: LARGEST_REQUEST, executes: true, has_output_paths: true });
        };
        let cache = found.cache_capabilities.unwrap_or_default();
        let sha256 = api::digest_function::Value::Sha256.into();
        if !cache.digest_functions.is_empty() && !cache.digest_functions.contains(&sha256) {
            return Err(fault(Kind::Unusable, "it does not take SHA-256 digests"));
        }
        if found.low_api_version.is_some_and(|lowest| lowest.major > 2) {
            return Err(fault(Kind::Unusable, "it does not serve version 2 of the Remote Execution API"));
        }
        let limit = u64::try_from(cache.max_batch_total_size_bytes).ok().filter(|limit| *limit > 0);
        Ok(Self {
            largest_request: limit.unwrap_or(LARGEST_REQUEST).clamp(1024, LARGEST_REQUEST),
            executes: found.execution_capabilities.is_some_and(|execution| execution.exec_enabled),
            has_output_paths: found.high_api_version.is_some_and(|highest| (highest.major, highest.minor) >= (2, 1)),
        })
    }
}

/// Marks an error that came of waiting, which is never tried again.
#[derive(Debug)]
struct TimedOut(Duration);

impl std::fmt::Display for TimedOut {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "it gave no answer in {} s", self.0.as_secs_f64())
    }
}

pub async fn within<T>(limit: Duration, work: impl Future<Output = T>) -> Result<T> {
    let done = tokio::time::timeout(limit, work).await;
    done.map_err(|_| fault(Kind::Unusable, "MODBUILD_REMOTE_TIMEOUT allows more").context(TimedOut(limit)))
}

/// Whether another try could go better.
pub fn is_transient(error: &anyhow::Error) -> bool {
    let has_transient_kind = matches!(
        kind_of(error),
        Kind::Unusable | Kind::Refused(Code::Aborted | Code::Internal | Code::Unknown | Code::ResourceExhausted)
    );
    has_transient_kind && !error.is::<TimedOut>()
}

fn endpoint(server: &Server) -> Result<Endpoint> {
    let endpoint = match &server.address {
        Address::Unix(path) => Endpoint::from_shared(format!("unix://{path}"))?,
        Address::Tcp { host, port, has_tls: false } => Endpoint::from_shared(format!("http://{host}:{port}"))?,
        Address::Tcp { host, port, has_tls: true } => {
            crate::tls::secure(Endpoint::from_shared(format!("https://{host}:{port}"))?, host, server)?
        }
    };
    let endpoint = endpoint.initial_stream_window_size(WINDOW).initial_connection_window_size(4 * WINDOW);
    Ok(endpoint.user_agent(format!("modbuild/{VERSION}"))?)
}

fn headers(server: &Server) -> Result<MetadataMap> {
    let mut headers = MetadataMap::new();
    for (position, (name, value)) in server.headers.iter().enumerate() {
        let invalid = || format!("gRPC does not allow header {} of MODBUILD_REMOTE_HEADERS", position + 1);
        let name = MetadataKey::from_bytes(name.as_bytes()).ok().with_context(invalid)?;
        let mut value: AsciiMetadataValue = value.parse().ok().with_context(invalid)?;
        value.set_sensitive(true);
        headers.append(name, value);
    }
    // Servers group their logs by this.
    let metadata = api::RequestMetadata {
        tool_details: Some(api::ToolDetails { tool_name: "modbuild".into(), tool_version: VERSION.into() }),
        tool_invocation_id: uuid(),
        ..Default::default()
    };
    let metadata = BinaryMetadataValue::from_bytes(&metadata.encode_to_vec());
    headers.insert_bin("build.bazel.remote.execution.v2.requestmetadata-bin", metadata);
    Ok(headers)
}
