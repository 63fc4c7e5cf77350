//! Fetches blobs, and verifies each against its digest.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Error, Result, ensure};
use futures_util::future::try_join;
use modbuild::digest::{Digest, Hasher};
use modbuild::io_context::IoContext;
use modbuild::remote::messages::LARGEST_IN_MEMORY;
use modbuild::sync::lock;
use tonic::{Code, Status};

use crate::calls::{Client, LARGEST_RESPONSE, within};
use crate::faults::{Kind, describe, fault, from_status, wrong};

use crate::batches::{batches, run_all};
use crate::protocol::api::content_addressable_storage_client::ContentAddressableStorageClient as Storage;
use crate::protocol::bytestream::{ReadRequest, byte_stream_client::ByteStreamClient};
use crate::protocol::{api, check, from_api, resource, to_api};

impl Client {
    pub async fn read(&self, digest: Digest) -> Result<Vec<u8>> {
        ensure!(digest.size <= LARGEST_IN_MEMORY, wrong(format!("it names a record of {} bytes", digest.size)));
        if digest.size == 0 {
            return Ok(Vec::new());
        }
        match batches(vec![digest], self.capabilities().await?.largest_request, |digest| digest.size).0.pop() {
            Some(batch) => Ok(self.read_batch(&batch).await?.pop().unwrap_or_default()),
            None => self.read_stream(digest, || Ok(Vec::new())).await,
        }
    }

    /// The content that a response brought along, or else the blob.
    pub async fn read_unless_inlined(&self, digest: Digest, inlined: Vec<u8>) -> Result<Vec<u8>> {
        if inlined.is_empty() {
            return self.read(digest).await;
        }
        self.verify(digest, Digest::of(&inlined))?;
        Ok(inlined)
    }

    /// Writes each into the directory, under its hash. After an error, no file there is to be trusted.
    pub async fn download(&self, mut digests: Vec<Digest>, directory: &Path) -> Result<()> {
        digests.retain(|digest| digest.size > 0);
        digests.sort_unstable();
        digests.dedup();
        let (small, large) = batches(digests, self.capabilities().await?.largest_request, |digest| digest.size);
        let small = small.into_iter().map(|batch| async move {
            let contents = self.read_batch(&batch).await?;
            batch.iter().zip(contents).try_for_each(|(digest, bytes)| save(directory, digest, &bytes))
        });
        let large = large.into_iter().map(|digest| async move {
            self.read_stream(digest, || File::create(directory.join(digest.hex()))).await.map(drop)
        });
        try_join(run_all(small.collect()), run_all(large.collect())).await.map(drop)
    }

    /// Their contents, in the same order.
    async fn read_batch(&self, digests: &[Digest]) -> Result<Vec<Vec<u8>>> {
        let size = digests.iter().map(|digest| digest.size).sum();
        let request = api::BatchReadBlobsRequest {
            instance_name: self.instance(),
            digests: digests.iter().map(to_api).collect(),
            ..Default::default()
        };
        let response = self.unary(size, request, |channel, request| async {
            Storage::new(channel).max_decoding_message_size(LARGEST_RESPONSE).batch_read_blobs(request).await
        });
        let mut contents = HashMap::new();
        let mut first_error = None;
        // All are looked at, so that the next upload mends all that are damaged.
        for response in response.await?.responses {
            let digest = from_api(response.digest.as_ref())?;
            let read = check(response.status).map_err(|status| self.unreadable(digest, &status));
            match read.and_then(|()| self.verify(digest, Digest::of(&response.data))) {
                Ok(()) => drop(contents.insert(digest, response.data)),
                Err(error) => first_error = first_error.or(Some(error)),
            }
        }
        if let Some(error) = first_error {
            return Err(error);
        }
        self.count(size, 0);
        let take = |digest| contents.remove(digest).ok_or_else(|| wrong("it left a blob out of its answer"));
        digests.iter().map(take).collect()
    }

    async fn read_stream<W: Write>(&self, digest: Digest, create: impl Fn() -> io::Result<W>) -> Result<W> {
        let cannot_save = || "cannot save a download".to_owned();
        let attempt = || async {
            let resource_name = resource(&self.server.instance, "blobs", &digest);
            let request = self.request(ReadRequest { resource_name, ..Default::default() });
            let mut client = ByteStreamClient::new(self.channel.clone()).max_decoding_message_size(LARGEST_RESPONSE);
            let unreadable = |status| self.unreadable(digest, &status);
            let response = within(self.server.timeout, client.read(request)).await?;
            let mut pieces = response.map_err(unreadable)?.into_inner();
            let mut target = create().io_context(cannot_save)?;
            let (mut hasher, mut size) = (Hasher::default(), 0);
            while size <= digest.size
                && let Some(piece) = within(self.server.timeout, pieces.message()).await?.map_err(unreadable)?
            {
                size += piece.data.len() as u64;
                hasher.update(&piece.data);
                target.write_all(&piece.data).io_context(cannot_save)?;
            }
            self.verify(digest, hasher.finish()).map(|()| target)
        };
        let target = self.call(digest.size, attempt).await?;
        self.count(digest.size, 0);
        Ok(target)
    }

    fn verify(&self, wanted: Digest, found: Digest) -> Result<()> {
        if found == wanted {
            return Ok(());
        }
        lock(&self.known_blobs).note_damaged(wanted);
        Err(wrong("it sent bytes that do not match their digest"))
    }

    fn unreadable(&self, digest: Digest, status: &Status) -> Error {
        match status.code() {
            Code::NotFound => {
                lock(&self.known_blobs).note_missing(&digest);
                fault(Kind::Evicted, "it no longer has a file that one of its results names")
            }
            Code::DataLoss => {
                lock(&self.known_blobs).note_damaged(digest);
                wrong(describe(status))
            }
            _ => from_status(status),
        }
    }
}

pub fn save(directory: &Path, digest: &Digest, bytes: &[u8]) -> Result<()> {
    fs::write(directory.join(digest.hex()), bytes).cannot("save a download in", directory)
}
