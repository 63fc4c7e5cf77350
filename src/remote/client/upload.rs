//! Puts blobs on the server: only those that it lacks, each once, small ones in batches and large ones as streams.

use std::collections::HashSet;
use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use anyhow::{Context, Error, Result, ensure};
use futures_util::future::{try_join, try_join_all};
use futures_util::stream;
use modbuild::digest::{Digest, Hasher};
use modbuild::io_context::IoContext;
use modbuild::remote::messages::{Blob, Content};
use modbuild::sync::lock;
use tokio::sync::{mpsc, watch};
use tonic::Code;

use crate::batches::{OVERHEAD, batches, run_all};
use crate::calls::{Client, within};
use crate::faults::{Kind, fault, from_status, kind_of, wrong};
use crate::health::Service;

use crate::protocol::api::content_addressable_storage_client::ContentAddressableStorageClient as Storage;
use crate::protocol::bytestream::{WriteRequest, byte_stream_client::ByteStreamClient};
use crate::protocol::{api, check, from_api, resource, to_api, uuid};

impl Client {
    /// When this returns the server has them all, unless it has evicted some.
    ///
    /// Many steps upload the same file at the same moment. So a request claims the blobs that nobody is sending,
    /// sends those, and waits for the others. What another request has failed to send, it claims in the next round.
    pub async fn upload(&self, blobs: &[Blob]) -> Result<()> {
        // The empty one too: a server should always have it, but one whose disk was emptied may not.
        let mut left: Vec<&Blob> = blobs.iter().collect();
        left.sort_by_key(|blob| blob.digest);
        left.dedup_by_key(|blob| blob.digest);
        while !left.is_empty() {
            let (claim, ended) = watch::channel(());
            let (mut own, mut others) = (Vec::new(), Vec::new());
            {
                let known = &mut *lock(&self.known_blobs);
                for blob in left.drain(..).filter(|blob| !known.present.contains(&blob.digest)) {
                    match known.claimed.get(&blob.digest).filter(|other| other.has_changed().is_ok()) {
                        Some(other) => others.push((blob, other.clone())),
                        None => own.push(blob),
                    }
                }
                known.claimed.extend(own.iter().map(|blob| (blob.digest, ended.clone())));
            }
            self.send_missing(&own).await?;
            for blob in own {
                let known = &mut *lock(&self.known_blobs);
                known.claimed.remove(&blob.digest);
                known.damaged.remove(&blob.digest);
                known.present.insert(blob.digest);
            }
            drop(claim);
            for (blob, mut other) in others {
                let _ = other.changed().await;
                left.push(blob);
            }
        }
        Ok(())
    }

    /// Asks the server, whatever it said before.
    pub async fn find_missing(&self, digests: Vec<Digest>) -> Result<HashSet<Digest>> {
        let (batches, _) = batches(digests, self.capabilities().await?.largest_request, |_| 0);
        let calls = batches.into_iter().map(|batch| {
            let blob_digests = batch.iter().map(to_api).collect();
            let request =
                api::FindMissingBlobsRequest { instance_name: self.instance(), blob_digests, ..Default::default() };
            self.unary(batch.len() as u64 * OVERHEAD, request, |channel, request| async {
                Storage::new(channel).find_missing_blobs(request).await
            })
        });
        let responses = try_join_all(calls).await?;
        let missing = responses.iter().flat_map(|response| &response.missing_blob_digests);
        let missing: HashSet<Digest> = missing.map(|digest| from_api(Some(digest))).collect::<Result<_>>()?;
        missing.iter().for_each(|digest| lock(&self.known_blobs).note_missing(digest));
        Ok(missing)
    }

    /// Whether an eviction explains the error, in which case it warns. Servers give any code for a missing input,
    /// so the only way to know is to ask.
    pub async fn has_evicted(&self, error: &Error, blobs: &[Blob], service: Service) -> Result<bool> {
        let kind = kind_of(error);
        let is_full_or_closed =
            matches!(kind, Kind::Refused(Code::ResourceExhausted | Code::PermissionDenied | Code::Unauthenticated));
        if is_full_or_closed || !matches!(kind, Kind::Refused(_) | Kind::Evicted) {
            return Ok(false);
        }
        let missing = self.find_missing(blobs.iter().map(|blob| blob.digest).collect()).await?;
        if missing.is_empty() && kind != Kind::Evicted {
            return Ok(false);
        }
        self.health.note(service, &fault(Kind::Evicted, "it dropped files that were still needed"));
        Ok(true)
    }

    async fn send_missing(&self, blobs: &[&Blob]) -> Result<()> {
        let missing = self.find_missing(blobs.iter().map(|blob| blob.digest).collect()).await?;
        let is_needed = |digest| missing.contains(digest) || lock(&self.known_blobs).damaged.contains(digest);
        let needed: Vec<&Blob> = blobs.iter().copied().filter(|blob| is_needed(&blob.digest)).collect();
        let (small, large) = batches(needed, self.capabilities().await?.largest_request, |blob| blob.digest.size);
        let small = small.iter().map(|batch| self.send_batch(batch)).collect();
        let large = large.into_iter().map(|blob| self.send_stream(blob)).collect();
        Box::pin(try_join(run_all(small), run_all(large))).await.map(drop)
    }

    async fn send_batch(&self, blobs: &[&Blob]) -> Result<()> {
        let size = blobs.iter().map(|blob| blob.digest.size).sum();
        let attempt = || async {
            let mut request = api::BatchUpdateBlobsRequest { instance_name: self.instance(), ..Default::default() };
            for blob in blobs {
                let data = Reader::open(blob)?.next(blob.digest.size)?;
                let digest = Some(to_api(&blob.digest));
                request.requests.push(api::batch_update_blobs_request::Request { digest, data, compressor: 0 });
            }
            let response = Storage::new(self.channel.clone()).batch_update_blobs(self.request(request)).await;
            let mut responses = response.map_err(|status| from_status(&status))?.into_inner().responses.into_iter();
            responses.try_for_each(|response| check(response.status)).map_err(|status| from_status(&status))
        };
        self.call(size, attempt).await?;
        self.count(0, size);
        Ok(())
    }

    async fn send_stream(&self, blob: &Blob) -> Result<()> {
        self.call(blob.digest.size, || self.try_stream(blob)).await?;
        self.count(0, blob.digest.size);
        Ok(())
    }

    async fn try_stream(&self, blob: &Blob) -> Result<()> {
        let size = blob.digest.size;
        let piece = self.capabilities().await?.largest_request / 4;
        let (sender, mut receiver) = mpsc::channel(1);
        let feeding = async {
            let mut source = Reader::open(blob)?;
            let mut name = resource(&self.server.instance, &format!("uploads/{}/blobs", uuid()), &blob.digest);
            while source.offset < size {
                let write_offset = source.offset.cast_signed();
                let data = source.next(piece)?;
                let (resource_name, finish_write) = (std::mem::take(&mut name), source.offset == size);
                let request = WriteRequest { resource_name, write_offset, finish_write, data };
                if within(self.server.timeout, sender.send(request)).await?.is_err() {
                    break;
                }
            }
            drop(sender);
            anyhow::Ok(())
        };
        let mut client = ByteStreamClient::new(self.channel.clone());
        let mut write = Box::pin(client.write(self.request(stream::poll_fn(move |task| receiver.poll_recv(task)))));
        // A server that gets the blob from someone else meanwhile answers early.
        let response = tokio::select! {
            response = &mut write => response,
            fed = feeding => {
                fed?;
                // Much may still be in buffers on the way.
                within(3 * self.server.timeout, write).await?
            }
        };
        let committed = response.map_err(|status| from_status(&status))?.into_inner().committed_size;
        ensure!(committed == size.cast_signed(), wrong(format!("it kept {committed} of a blob's {size} bytes")));
        Ok(())
    }
}

/// Reads a blob, and holds back its last piece unless all was as its digest says.
struct Reader<'a> {
    blob: &'a Blob,
    source: Box<dyn Read + Send + 'a>,
    hasher: Hasher,
    offset: u64,
}

impl<'a> Reader<'a> {
    fn open(blob: &'a Blob) -> Result<Self> {
        let source: Box<dyn Read + Send> = match &blob.content {
            Content::Bytes(bytes) => Box::new(Cursor::new(bytes)),
            Content::File(path) => {
                ensure!(Path::new(path).is_file(), "`{}` is gone", path.display());
                Box::new(File::open(path).cannot("read", Path::new(path))?)
            }
        };
        Ok(Self { blob, source, hasher: Hasher::default(), offset: 0 })
    }

    fn next(&mut self, most: u64) -> Result<Vec<u8>> {
        const CHANGED: &str = "a file changed while it was uploaded";
        let Digest { size, .. } = self.blob.digest;
        let length = most.min(size - self.offset);
        let mut data = vec![0; length.try_into()?];
        self.source.read_exact(&mut data).context(CHANGED)?;
        self.hasher.update(&data);
        self.offset += length;
        ensure!(self.offset < size || self.hasher.clone().finish() == self.blob.digest, CHANGED);
        Ok(data)
    }
}
