//! Reads an action's result: checks its paths, unfolds its directories and downloads its content.

use std::collections::HashMap;
use std::path::Path;

use anyhow::{Result, ensure};
use modbuild::digest::Digest;
use modbuild::remote::messages::{Executed, Node, Wanted};
use prost::Message;

use crate::calls::Client;
use crate::download::save;
use crate::faults::wrong;
use crate::protocol::{api, from_api};

/// A small tree can name one directory so often that it unfolds without end.
const MOST_OUTPUTS: usize = 1 << 20;
const LONGEST_PATH: usize = 4096;

type Outputs = Vec<(String, Node<Digest>)>;

/// A `Tree` with its directories still encoded: their digests are of the bytes that the worker wrote.
#[derive(Message)]
struct EncodedTree {
    #[prost(bytes = "vec", tag = "1")]
    root: Vec<u8>,
    #[prost(bytes = "vec", repeated, tag = "2")]
    children: Vec<Vec<u8>>,
}

impl Client {
    pub async fn collect(
        &self,
        mut result: api::ActionResult,
        wanted: &[Wanted],
        directory: &Path,
        was_cached: bool,
    ) -> Result<Executed> {
        let mut blobs = Vec::new();
        let mut printed = |digest: Option<api::Digest>, raw: Vec<u8>| {
            // Some servers send a digest with no hash for no text.
            let digest = digest.filter(|digest| digest.size_bytes != 0);
            let digest = digest.map(|digest| from_api(Some(&digest))).transpose()?;
            if let Some(digest) = digest.filter(|_| raw.is_empty()) {
                blobs.push(digest);
                return Ok(digest);
            }
            let found = Digest::of(&raw);
            ensure!(digest.is_none_or(|digest| digest == found), wrong("it sent text that does not match its digest"));
            if !raw.is_empty() {
                save(directory, &found, &raw)?;
            }
            Ok(found)
        };
        let stdout = printed(result.stdout_digest.take(), std::mem::take(&mut result.stdout_raw))?;
        let stderr = printed(result.stderr_digest.take(), std::mem::take(&mut result.stderr_raw))?;
        let exit_code = result.exit_code;
        let outputs = self.outputs(result, wanted).await?;
        for (_, node) in &outputs {
            if let Node::File { content, .. } = node {
                blobs.push(*content);
            }
        }
        self.download(blobs, directory).await?;
        Ok(Executed { exit_code, outputs, stdout, stderr, was_cached })
    }

    #[allow(deprecated, reason = "servers of version 2.0 fill only the older fields")]
    async fn outputs(&self, result: api::ActionResult, wanted: &[Wanted]) -> Result<Outputs> {
        let asked_for = |path: String| match wanted.binary_search_by(|output| output.path.cmp(&path)) {
            Ok(_) => Ok(path),
            Err(_) => Err(wrong(format!("its result names `{path}`, which was not asked for"))),
        };
        let mut outputs = Vec::new();
        for file in result.output_files {
            let node = Node::File { content: from_api(file.digest.as_ref())?, is_executable: file.is_executable };
            outputs.push((asked_for(file.path)?, node));
        }
        for link in [result.output_symlinks, result.output_file_symlinks, result.output_directory_symlinks].concat() {
            outputs.push((asked_for(link.path)?, Node::Link(link.target)));
        }
        for directory in result.output_directories {
            let path = asked_for(directory.path)?;
            unfold(&self.read(from_api(directory.tree_digest.as_ref())?).await?, path, &mut outputs)?;
        }
        // A link may be in both kinds of fields, and a declared file in a declared directory.
        outputs.sort_by(|one, other| one.0.cmp(&other.0));
        outputs.dedup_by(|one, other| one.0 == other.0);
        Ok(outputs)
    }
}

fn unfold(tree: &[u8], path: String, outputs: &mut Outputs) -> Result<()> {
    let damaged = || wrong("it sent a damaged directory");
    let tree = EncodedTree::decode(tree).map_err(|_| damaged())?;
    let mut children: HashMap<Digest, &[u8]> =
        tree.children.iter().map(|bytes| (Digest::of(bytes), &**bytes)).collect();
    children.insert(Digest::of(&[]), &[]);
    let mut left = vec![(path, &*tree.root)];
    while let Some((path, bytes)) = left.pop() {
        let directory = api::Directory::decode(bytes).map_err(|_| damaged())?;
        let below = |name: &str| {
            let is_plain = !matches!(name, "" | "." | "..") && !name.contains(['/', '\0']);
            ensure!(is_plain, wrong(format!("its result names `{path}/{name}`, which no step may write")));
            ensure!(path.len() + name.len() < LONGEST_PATH, damaged());
            Ok(format!("{path}/{name}"))
        };
        for file in directory.files {
            let node = Node::File { content: from_api(file.digest.as_ref())?, is_executable: file.is_executable };
            outputs.push((below(&file.name)?, node));
        }
        for link in directory.symlinks {
            outputs.push((below(&link.name)?, Node::Link(link.target)));
        }
        for child in directory.directories {
            let bytes = children.get(&from_api(child.digest.as_ref())?).ok_or_else(damaged)?;
            left.push((below(&child.name)?, bytes));
        }
        outputs.push((path, Node::Directory));
        ensure!(outputs.len() + left.len() <= MOST_OUTPUTS, wrong("its result has over a million files"));
    }
    Ok(())
}
