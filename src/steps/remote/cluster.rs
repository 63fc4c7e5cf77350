//! Sends an action to the cluster, and turns its outputs into a result that the cache can restore.

use std::path::PathBuf;
use std::sync::LazyLock;

use anyhow::{Context, Result, bail, ensure};
use rustc_hash::FxHashSet;

use super::Remote;
use super::script::LINK;
use crate::remote::messages::{Action, Answer, Executed, Node, Request};
use crate::remote::{Connection, Server};
use crate::source::Diagnostic;
use crate::steps::cache::{Digest, Downloads, Entry, Hasher, Item, Kind};
use crate::steps::files::LONGEST_PATH;

pub struct Finished {
    pub executed: Executed,
    /// The outputs. What was printed is not in here.
    pub entry: Entry,
    pub downloads: Downloads,
}

/// The key of a step that runs with the tools of this server's workers.
pub fn platform_key(step_key: &Digest, cluster: &Server) -> Digest {
    let mut hasher = Hasher::default();
    hasher.field(b"remote");
    hasher.field(cluster.platform().as_bytes());
    hasher.digest(step_key);
    hasher.finish()
}

impl Remote {
    fn cluster(&self) -> Result<&Connection> {
        self.connection(self.settings.cluster.as_ref().context("there is no cluster")?)
    }

    /// The error says why the cluster has been given up.
    pub fn check_cluster(&self) -> Result<()> {
        self.cluster()?.check_execution()
    }

    /// Waits for its turn under `--remote-jobs`, and then runs the action if `is_wanted` still says so.
    pub fn execute(&self, action: Action, is_wanted: impl FnOnce() -> bool) -> Result<Finished> {
        self.jobs.run(self.settings.jobs, || {
            ensure!(is_wanted(), "the build has stopped");
            self.execute_now(action)
        })
    }

    fn execute_now(&self, action: Action) -> Result<Finished> {
        let downloads = self.new_downloads()?;
        let declared: FxHashSet<String> = action.outputs.iter().map(|output| output.path.clone()).collect();
        let request = Request::Execute { action: Box::new(action), directory: downloads.directory().into() };
        let Answer::Executed(mut executed) = self.cluster()?.send(&request).wait()? else {
            bail!("the cluster gave no result");
        };
        let items = std::mem::take(&mut executed.outputs).into_iter().map(|(path, node)| {
            let link = if declared.contains(&path) { link_in(&node, &downloads) } else { None };
            item(path, link.unwrap_or(node))
        });
        let items = items.collect();
        let Some(entry) = Entry::new(items, Digest::of(&[])) else {
            let reason = "the cluster's result names a path that no result may hold";
            self.warn(&Diagnostic::warning(reason).help("the step runs on this machine instead"));
            bail!(reason);
        };
        Ok(Finished { executed, entry, downloads })
    }
}

/// The link that a file stands for.
fn link_in(node: &Node<Digest>, downloads: &Downloads) -> Option<Node<Digest>> {
    let Node::File { content, .. } = node else { return None };
    if content.size > (LINK.len() + LONGEST_PATH) as u64 {
        return None;
    }
    Some(Node::Link(std::fs::read_to_string(downloads.path(content)).ok()?.strip_prefix(LINK)?.to_owned()))
}

/// The protocol has only the executable bit. The other permissions are those that a command here would give.
fn item(path: String, node: Node<Digest>) -> Item {
    static ALLOWED: LazyLock<u16> = LazyLock::new(|| {
        // Asking for the umask means setting it, which other threads would notice.
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let umask = status.lines().find_map(|line| u16::from_str_radix(line.strip_prefix("Umask:")?.trim(), 8).ok());
        !umask.unwrap_or(0o022)
    });
    let kind = match node {
        Node::File { content, is_executable } => {
            Kind::File { digest: content, mode: *ALLOWED & if is_executable { 0o777 } else { 0o666 } }
        }
        Node::Link(text) => Kind::Link { text: text.into() },
        Node::Directory => Kind::Directory { mode: *ALLOWED & 0o777 },
    };
    Item { path: PathBuf::from(path), kind }
}
