//! The files of a project as a value, to lay out on disk and to compare.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use crate::common::Project;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    File(String),
    Program(String),
    Link(String),
    Directory,
}

/// By path from the root.
pub type Tree = BTreeMap<String, Node>;

fn node_at(path: &Path) -> Option<Node> {
    let metadata = path.symlink_metadata().ok()?;
    Some(if metadata.is_symlink() {
        Node::Link(path.read_link().unwrap().to_str().unwrap().to_owned())
    } else if metadata.is_dir() {
        Node::Directory
    } else if metadata.permissions().mode() & 0o100 == 0 {
        Node::File(fs::read_to_string(path).unwrap())
    } else {
        Node::Program(fs::read_to_string(path).unwrap())
    })
}

/// Everything in the project but modbuild's state.
pub fn read(project: &Project) -> Tree {
    let entries = walkdir::WalkDir::new(&project.root).min_depth(1).into_iter();
    let mut tree = Tree::new();
    for entry in entries.filter_entry(|entry| entry.file_name() != ".modbuild") {
        let path = entry.unwrap().into_path();
        let name = path.strip_prefix(&project.root).unwrap().to_str().unwrap();
        tree.insert(name.to_owned(), node_at(&path).unwrap());
    }
    tree
}

pub fn remove(path: &Path) {
    match node_at(path) {
        Some(Node::Directory) => fs::remove_dir_all(path).unwrap(),
        Some(_) => fs::remove_file(path).unwrap(),
        None => {}
    }
}

/// Goes from `old` to `new` as a checkout does: what is the same in both keeps its stamp.
pub fn update(project: &Project, old: &Tree, new: &Tree) {
    for name in old.keys().filter(|name| !new.contains_key(*name)) {
        remove(&project.path(name));
    }
    for (name, node) in new {
        let path = project.path(name);
        let present = node_at(&path);
        if present.as_ref() == Some(node) {
            continue;
        }
        // A file is edited in place, which keeps its inode.
        if !matches!((&present, node), (Some(Node::File(_)), Node::File(_))) {
            remove(&path);
        }
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        match node {
            Node::File(text) => fs::write(path, text).unwrap(),
            Node::Link(target) => symlink(target, path).unwrap(),
            Node::Directory => fs::create_dir(path).unwrap(),
            // Written by another process: a file that any thread here has open for writing cannot be executed.
            Node::Program(text) => {
                let write = ["-c", r#"printf %s "$1" > "$0" && chmod +x "$0""#, name, text];
                assert!(project.command("sh").args(write).status().unwrap().success());
            }
        }
    }
}

/// One line for each path at which the trees differ.
pub fn differences(found: &Tree, expected: &Tree) -> Vec<String> {
    let only_expected = expected.keys().filter(|name| !found.contains_key(*name));
    let names = found.keys().chain(only_expected).filter(|name| found.get(*name) != expected.get(*name));
    names.map(|name| format!("{name}: {:?}, expected {:?}", found.get(name), expected.get(name))).collect()
}
