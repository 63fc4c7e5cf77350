//! modbuild's lists and results, as ordinary entries of the action cache. `docs/formats.md` describes them.
//!
//! A key becomes an action that is never executed. Its result has the file `record`, and the directory `blobs` with
//! all that the record names, so that a server keeps them together and knows when the entry is incomplete.

use anyhow::{Result, ensure};
use futures_util::future::{try_join, try_join_all};
use modbuild::digest::Digest;
use modbuild::remote::messages::{Blob, List, Stored};
use tonic::Code;

use crate::calls::{Client, LARGEST_RESPONSE};
use crate::faults::{Kind, kind_of, wrong};
use crate::health::Service;
use crate::protocol::api::action_cache_client::ActionCacheClient;
use crate::protocol::{api, blob_of, from_api, to_api};

const FORMAT: &str = "modbuild-cache-v1";
const LISTS: &str = "lists";
const RESULT: &str = "result";
const RECORD: &str = "record";
const BLOBS: &str = "blobs";
const MOST_LISTS: usize = 32;

/// The place of an entry.
struct Name {
    command: Blob,
    action: Blob,
}

impl Name {
    fn new(kind: &str, key: &Digest) -> Self {
        let command = blob_of(&api::Command {
            arguments: vec![FORMAT.into(), kind.into(), key.hex()],
            output_paths: vec![BLOBS.into(), RECORD.into()],
            ..Default::default()
        });
        let action = blob_of(&api::Action {
            command_digest: Some(to_api(&command.digest)),
            input_root_digest: Some(to_api(&Digest::of(&[]))),
            ..Default::default()
        });
        Self { command, action }
    }
}

impl Client {
    pub async fn lists(&self, step_key: &Digest) -> Result<Vec<List>> {
        let record = self.record(&Name::new(LISTS, step_key)).await?.unwrap_or_default();
        let digests: Option<Vec<Digest>> = record.chunks(Digest::BYTES).map(Digest::from_bytes).collect();
        match digests.as_ref().map(|digests| digests.as_chunks()) {
            Some((lists, [])) if lists.len() <= MOST_LISTS => Ok(lists.to_vec()),
            _ => Err(wrong("it sent a damaged list of inputs")),
        }
    }

    pub async fn find(&self, keys: &[Digest]) -> Result<Option<(Digest, Vec<u8>)>> {
        let names: Vec<Name> = keys.iter().map(|key| Name::new(RESULT, key)).collect();
        let records = try_join_all(names.iter().map(|name| self.record(name))).await?;
        Ok(keys.iter().zip(records).find_map(|(key, record)| Some((*key, record?))))
    }

    pub async fn store(&self, stored: Stored) -> Result<()> {
        let Stored { step_key, list, result_key, record, blobs, keeps_existing } = stored;
        // The result comes first, so that no list leads to nothing.
        let name = Name::new(RESULT, &result_key);
        if !keeps_existing || self.cached_result(&name.action.digest, &[]).await?.is_none() {
            let named = blobs.iter().map(|blob| blob.digest).collect();
            self.put(name, &record, named, blobs).await?;
        }
        self.add_list(&step_key, list).await
    }

    /// Of two builds that add to one step at the same moment, one may lose its list, which costs a run.
    async fn add_list(&self, step_key: &Digest, sets: [Blob; 2]) -> Result<()> {
        let list = [sets[0].digest, sets[1].digest];
        let mut lists = match self.lists(step_key).await {
            Err(error) if matches!(kind_of(&error), Kind::Wrong | Kind::Evicted) => Vec::new(),
            lists => lists?,
        };
        let (mut missing, ()) = try_join(self.find_missing(lists.concat()), Box::pin(self.upload(&sets))).await?;
        missing.retain(|set| set.size > 0);
        if lists.contains(&list) && missing.is_empty() {
            return Ok(());
        }
        lists.retain(|other| *other != list && !other.iter().any(|set| missing.contains(set)));
        lists.insert(0, list);
        lists.truncate(MOST_LISTS);
        let record: Vec<u8> = lists.as_flattened().iter().flat_map(|digest| digest.to_bytes()).collect();
        self.put(Name::new(LISTS, step_key), &record, lists.concat(), sets.into()).await
    }

    /// Never a failure: some servers cache those.
    pub async fn cached_result(&self, action: &Digest, inlined: &[&str]) -> Result<Option<api::ActionResult>> {
        let request = api::GetActionResultRequest {
            instance_name: self.instance(),
            action_digest: Some(to_api(action)),
            inline_output_files: inlined.iter().map(|path| (*path).to_owned()).collect(),
            ..Default::default()
        };
        let result = self.unary(0, request, |channel, request| async {
            ActionCacheClient::new(channel).max_decoding_message_size(LARGEST_RESPONSE).get_action_result(request).await
        });
        match result.await {
            Err(error) if kind_of(&error) == Kind::Refused(Code::NotFound) => Ok(None),
            result => Ok(Some(result?).filter(|result| result.exit_code == 0)),
        }
    }

    async fn record(&self, name: &Name) -> Result<Option<Vec<u8>>> {
        let Some(mut result) = self.cached_result(&name.action.digest, &[RECORD]).await? else { return Ok(None) };
        let files = result.output_files.iter().map(|file| &file.path).filter(|path| *path != RECORD);
        let directories = result.output_directories.iter().map(|directory| &directory.path);
        let links = result.output_symlinks.iter().map(|link| &link.path);
        if let Some(path) = files.chain(directories.filter(|path| *path != BLOBS)).chain(links).next() {
            return Err(wrong(format!("its result names `{path}`, which was not asked for")));
        }
        let file = result.output_files.pop().ok_or_else(|| wrong("it sent a result without its files"))?;
        let mut record = self.read_unless_inlined(from_api(file.digest.as_ref())?, file.contents).await?;
        ensure!(record.starts_with(&name.action.digest.hash), wrong("it sent the result of another action"));
        Ok(Some(record.split_off(name.action.digest.hash.len())))
    }

    /// `named` is all that the record names, and `blobs` is those of them that the server may lack.
    async fn put(&self, name: Name, body: &[u8], mut named: Vec<Digest>, mut blobs: Vec<Blob>) -> Result<()> {
        named.retain(|digest| digest.size > 0);
        named.sort_unstable();
        named.dedup_by_key(|digest| digest.hash);
        let file =
            |digest: &Digest| api::FileNode { name: digest.hex(), digest: Some(to_api(digest)), ..Default::default() };
        let root = api::Directory { files: named.iter().map(file).collect(), ..Default::default() };
        let directory = blob_of(&root);
        let tree = blob_of(&api::Tree { root: Some(root), children: Vec::new() });
        let record = Blob::of([&name.action.digest.hash, body].concat());
        let output_file =
            api::OutputFile { path: RECORD.into(), digest: Some(to_api(&record.digest)), ..Default::default() };
        let output_directory =
            api::OutputDirectory { path: BLOBS.into(), tree_digest: Some(to_api(&tree.digest)), ..Default::default() };
        let request = api::UpdateActionResultRequest {
            instance_name: self.instance(),
            action_digest: Some(to_api(&name.action.digest)),
            action_result: Some(api::ActionResult {
                output_files: vec![output_file],
                output_directories: vec![output_directory],
                ..Default::default()
            }),
            ..Default::default()
        };
        blobs.extend([name.command, name.action, directory, tree, record]);
        let update = || async {
            Box::pin(self.upload(&blobs)).await?;
            let updated = self.unary(0, request.clone(), |channel, request| async {
                ActionCacheClient::new(channel).update_action_result(request).await
            });
            updated.await.map(drop)
        };
        match update().await {
            Err(error) if self.has_evicted(&error, &blobs, Service::Uploads).await? => update().await,
            updated => updated,
        }
    }
}
