//! The fake's answers.

use bazel_remote_apis::build::bazel::semver::SemVer;
use bazel_remote_apis::google::longrunning::{GetOperationRequest, Operation, operation};
use bazel_remote_apis::google::protobuf::Any;
use bazel_remote_apis::google::{bytestream, rpc};
use modbuild::digest::Digest;
use prost::Message;
use tonic::{Code, Status};

use super::{LIMIT, Shared, State, api, worker};

impl State {
    pub fn put(&mut self, bytes: Vec<u8>) -> api::Digest {
        let digest = Digest::of(&bytes);
        self.blobs.insert(digest.hex(), bytes);
        api::Digest { hash: digest.hex(), size_bytes: digest.size.cast_signed() }
    }

    pub fn get(&self, digest: Option<&api::Digest>) -> Result<Vec<u8>, Status> {
        let digest = digest.unwrap();
        let found = if digest.size_bytes == 0 { Some(Vec::new()) } else { self.blobs.get(&digest.hash).cloned() };
        found.ok_or_else(|| Status::not_found("no such blob"))
    }

    pub fn message<M: Message + Default>(&self, digest: Option<&api::Digest>) -> Result<M, Status> {
        Ok(decode(&self.get(digest)?))
    }
}

fn decode<M: Message + Default>(bytes: &[u8]) -> M {
    M::decode(bytes).unwrap()
}

pub fn demand(holds: bool, what: &str) -> Result<(), Status> {
    if holds { Ok(()) } else { Err(Status::invalid_argument(format!("the client must {what}"))) }
}

fn status(code: Code) -> Option<rpc::Status> {
    (code != Code::Ok).then(|| rpc::Status { code: code.into(), ..Default::default() })
}

pub fn answer(method: &str, messages: &[Vec<u8>], shared: &Shared, send: &dyn Fn(Vec<u8>)) -> Result<(), Status> {
    let first = messages[0].as_slice();
    match method {
        "Execute" => return execute(&decode(first), shared, send),
        "WaitExecution" => send(ended(&decode::<api::WaitExecutionRequest>(first).name, &shared.state())),
        "GetOperation" => {
            let (name, state) = (decode::<GetOperationRequest>(first).name, shared.state());
            send(if state.operations.contains_key(&name) { ended(&name, &state) } else { Vec::new() });
        }
        "CancelOperation" => send(Vec::new()),
        "GetCapabilities" => send(capabilities(&shared.state()).encode_to_vec()),
        "Read" => {
            let name = decode::<bytestream::ReadRequest>(first).resource_name;
            let hash = name.strip_prefix("main/blobs/").unwrap().split('/').next().unwrap();
            let blob = shared.state().blobs.get(hash).cloned().ok_or_else(|| Status::not_found("no such blob"))?;
            blob.chunks(LIMIT).for_each(|data| send(bytestream::ReadResponse { data: data.to_vec() }.encode_to_vec()));
        }
        "Write" => {
            let pieces: Vec<bytestream::WriteRequest> = messages.iter().map(|bytes| decode(bytes)).collect();
            demand(pieces.last().unwrap().finish_write, "finish its write")?;
            let digest = shared.state().put(pieces.iter().map(|piece| &*piece.data).collect::<Vec<_>>().concat());
            let name = &pieces[0].resource_name;
            let end = format!("/blobs/{}/{}", digest.hash, digest.size_bytes);
            demand(name.starts_with("main/uploads/") && name.ends_with(&end), "name its upload")?;
            send(bytestream::WriteResponse { committed_size: digest.size_bytes }.encode_to_vec());
        }
        _ => send(store(method, first, &mut shared.state())?),
    }
    Ok(())
}

fn capabilities(state: &State) -> api::ServerCapabilities {
    let minor = if state.is_version_2_0 { 0 } else { 2 };
    api::ServerCapabilities {
        cache_capabilities: Some(api::CacheCapabilities {
            max_batch_total_size_bytes: LIMIT.try_into().unwrap(),
            ..Default::default()
        }),
        execution_capabilities: Some(api::ExecutionCapabilities { exec_enabled: true, ..Default::default() }),
        high_api_version: Some(SemVer { major: 2, minor, ..Default::default() }),
        ..Default::default()
    }
}

fn store(method: &str, request: &[u8], state: &mut State) -> Result<Vec<u8>, Status> {
    Ok(match method {
        "GetActionResult" => {
            let request: api::GetActionResultRequest = decode(request);
            demand(request.instance_name == "main", "name the instance")?;
            let result = state.results.get(&request.action_digest.unwrap().hash);
            result.ok_or_else(|| Status::not_found("no such result"))?.encode_to_vec()
        }
        "UpdateActionResult" => {
            let request: api::UpdateActionResultRequest = decode(request);
            let result = request.action_result.unwrap();
            state.get(state.message::<api::Action>(request.action_digest.as_ref())?.command_digest.as_ref())?;
            result.output_files.iter().try_for_each(|file| state.get(file.digest.as_ref()).map(drop))?;
            for directory in &result.output_directories {
                let files = state.message::<api::Tree>(directory.tree_digest.as_ref())?.root.unwrap().files;
                files.iter().try_for_each(|file| state.get(file.digest.as_ref()).map(drop))?;
            }
            state.results.insert(request.action_digest.unwrap().hash, result.clone());
            result.encode_to_vec()
        }
        "FindMissingBlobs" => {
            let mut missing_blob_digests = decode::<api::FindMissingBlobsRequest>(request).blob_digests;
            missing_blob_digests.retain(|digest| !state.blobs.contains_key(&digest.hash));
            api::FindMissingBlobsResponse { missing_blob_digests }.encode_to_vec()
        }
        "BatchUpdateBlobs" => {
            let update = |request: api::batch_update_blobs_request::Request| {
                let is_right = Some(state.put(request.data)) == request.digest;
                let status = status(if is_right { Code::Ok } else { Code::InvalidArgument });
                api::batch_update_blobs_response::Response { digest: request.digest, status }
            };
            let responses = decode::<api::BatchUpdateBlobsRequest>(request).requests.into_iter().map(update).collect();
            api::BatchUpdateBlobsResponse { responses }.encode_to_vec()
        }
        "BatchReadBlobs" => {
            let digests = decode::<api::BatchReadBlobsRequest>(request).digests;
            let size: i64 = digests.iter().map(|digest| digest.size_bytes).sum();
            demand(usize::try_from(size).unwrap() <= LIMIT, "stay below the limit")?;
            let read = |digest: api::Digest| {
                let data = state.get(Some(&digest));
                let status = status(data.as_ref().map_or_else(Status::code, |_| Code::Ok));
                let data = data.unwrap_or_default();
                api::batch_read_blobs_response::Response { digest: Some(digest), data, status, compressor: 0 }
            };
            api::BatchReadBlobsResponse { responses: digests.into_iter().map(read).collect() }.encode_to_vec()
        }
        _ => return Err(Status::unimplemented(method)),
    })
}

fn execute(request: &api::ExecuteRequest, shared: &Shared, send: &dyn Fn(Vec<u8>)) -> Result<(), Status> {
    use api::execution_stage::Value as Stage;
    let name = request.action_digest.as_ref().unwrap().hash.clone();
    let report = |stage: Stage| {
        let value = api::ExecuteOperationMetadata { stage: stage.into(), ..Default::default() }.encode_to_vec();
        let metadata = Some(Any { value, ..Default::default() });
        send(Operation { name: name.clone(), metadata, ..Default::default() }.encode_to_vec());
    };
    report(Stage::Queued);
    shared.wait_until(|state| !state.has_no_workers)?;
    report(Stage::Executing);
    let cached = shared.state().results.get(&name).cloned().filter(|_| !request.skip_cache_lookup);
    let cached_result = cached.is_some();
    let mut response = match cached.map_or_else(|| worker::run(request, shared), Ok) {
        Ok(result) => api::ExecuteResponse { result: Some(result), cached_result, ..Default::default() },
        // As real servers answer a missing input.
        Err(missing) if missing.code() == Code::NotFound => {
            api::ExecuteResponse { status: status(Code::Internal), ..Default::default() }
        }
        Err(other) => return Err(other),
    };
    let mut state = shared.state();
    if let Some(tamper) = state.tamper.clone() {
        tamper(&mut response, &mut state);
    }
    state.operations.insert(name.clone(), response);
    if state.cuts_streams {
        return Ok(());
    }
    if state.stalls_streams {
        drop(state);
        return shared.stall();
    }
    send(ended(&name, &state));
    Ok(())
}

fn ended(name: &str, state: &State) -> Vec<u8> {
    let response = Any { value: state.operations[name].encode_to_vec(), ..Default::default() };
    let result = Some(operation::Result::Response(response));
    Operation { name: name.to_owned(), done: true, result, metadata: None }.encode_to_vec()
}
