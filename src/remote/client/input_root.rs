//! Turns a list of paths into the tree of directories that the protocol wants.

use std::collections::BTreeMap;

use anyhow::{Result, bail};
use modbuild::digest::Digest;
use modbuild::remote::messages::{Blob, Node};

use crate::protocol::{api, blob_of, to_api};

/// The maps keep the names in the order of their bytes, as the protocol demands.
#[derive(Default)]
struct Directory {
    directories: BTreeMap<String, Directory>,
    leaves: BTreeMap<String, Node<Blob>>,
}

/// Returns the root's digest, and adds all that it names to `blobs`.
pub fn build(inputs: Vec<(String, Node<Blob>)>, blobs: &mut Vec<Blob>) -> Result<Digest> {
    let mut root = Directory::default();
    for (path, node) in inputs {
        let mut names = path.split('/').filter(|name| !name.is_empty());
        let leaf = if matches!(node, Node::Directory) { None } else { names.next_back() };
        let parent = names.fold(&mut root, |above, name| above.directories.entry(name.to_owned()).or_default());
        if let Some(name) = leaf {
            parent.leaves.insert(name.to_owned(), node);
        }
    }
    root.encode(blobs)
}

impl Directory {
    fn encode(self, blobs: &mut Vec<Blob>) -> Result<Digest> {
        let mut message = api::Directory::default();
        for (name, node) in self.leaves {
            if self.directories.contains_key(&name) {
                bail!("`{name}` would be both a directory and a file or link on the worker");
            }
            match node {
                Node::File { content, is_executable } => {
                    let digest = Some(to_api(&content.digest));
                    message.files.push(api::FileNode { name, digest, is_executable, node_properties: None });
                    blobs.push(content);
                }
                Node::Link(target) => message.symlinks.push(api::SymlinkNode { name, target, node_properties: None }),
                Node::Directory => {}
            }
        }
        for (name, directory) in self.directories {
            message.directories.push(api::DirectoryNode { name, digest: Some(to_api(&directory.encode(blobs)?)) });
        }
        let blob = blob_of(&message);
        let digest = blob.digest;
        blobs.push(blob);
        Ok(digest)
    }
}
