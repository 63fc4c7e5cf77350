//! Entries with a right checksum that no step could have made.

use std::os::unix::fs::symlink;

use super::super::encoding::{put_text, with_checksum};
use super::*;

/// An empty file.
fn file(path: &str) -> Vec<u8> {
    file_with_mode(path, 0o644)
}

fn file_with_mode(path: &str, mode: u16) -> Vec<u8> {
    let mut bytes = Vec::new();
    put_text(&mut bytes, path.as_bytes());
    bytes.push(b'F');
    bytes.extend(mode.to_le_bytes());
    bytes.extend(key("").to_bytes());
    bytes
}

fn link(path: &str, text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    put_text(&mut bytes, path.as_bytes());
    bytes.push(b'L');
    put_text(&mut bytes, text.as_bytes());
    bytes
}

fn directory(path: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    put_text(&mut bytes, path.as_bytes());
    bytes.extend(b"D\xff\x01");
    bytes
}

/// A project with links on disk, beside a directory that it has no business in.
fn scene() -> (Site, PathBuf) {
    let site = Site::new();
    let root = site.checkout("home/project");
    write(&site.top, "home/outside/precious", "kept");
    write(&root, ".git/config", "kept");
    fs::create_dir(root.join("hollow")).unwrap();
    for (path, text) in [("away", "../outside"), ("git", ".git"), ("near", "hollow"), ("loose", "../new"), ("up", "..")]
    {
        symlink(text, root.join(path)).unwrap();
    }
    site.store("first", &root, &[]).unwrap();
    (site, root)
}

fn restore_forged(site: &Site, root: &Path, items: &[Vec<u8>], declared: &[&Path]) -> bool {
    let mut body = Vec::new();
    body.extend(key("").to_bytes());
    body.extend(items.concat());
    fs::write(site.cache.disk.path(Area::Results, &key("k")), with_checksum(&key("k").hash, body)).unwrap();
    site.cache.find(&key("k"), root).is_some_and(|entry| site.cache.restore(&entry, None, root, declared).is_ok())
}

#[test]
fn an_entry_writes_nothing_outside_the_project() {
    let (site, root) = scene();
    let absolute = |path: &str| format!("{}/home/{path}", site.top.display());
    let forged = [
        vec![file("../outside/precious")],
        vec![file("hollow/../../outside/new")],
        vec![file(&absolute("outside/precious"))],
        vec![file(&absolute("project-2/new"))],
        vec![file(&absolute("project/.git/config"))],
        vec![file(&absolute("project"))],
        vec![file("")],
        vec![directory(".")],
        vec![directory("/")],
        vec![file(".git/config")],
        vec![file(".GIT/config")],
        vec![file("sub/.git")],
        vec![file(".modbuild/state")],
        vec![file("a"), file("away/precious")],
        vec![directory("away/new")],
        vec![directory("away"), file("away/precious")],
        vec![file("git/config")],
        vec![file("loose/file")],
        vec![link("up/project", "outside")],
        vec![link("own", "../outside"), file("own/precious")],
        vec![file("own/precious"), link("own", "../outside")],
        vec![link("own", "../outside"), link("own-2", "x"), link("own/new", "x")],
        vec![link("hollow", "../outside"), file("near/precious")],
        vec![link(&absolute("project/own"), "../outside"), file("own/precious")],
        vec![link("hollow/own", "../../outside"), directory("near/own"), file("near/own/precious")],
        vec![file_with_mode("setuid", 0o4755)],
    ];
    let before = tree(&site.top.join("home"));
    for items in forged {
        let shown = items.concat().escape_ascii().to_string();
        assert!(!restore_forged(&site, &root, &items, &[]), "{shown}");
        assert_eq!(tree(&site.top.join("home")), before, "{shown}");
    }
    assert_eq!(warnings().len(), 1);
    // The same means make an honest entry.
    assert!(restore_forged(&site, &root, &[directory("d"), link("d/l", "/"), file("near/new")], &[]));
    assert!(root.join("hollow/new").is_file());
}

#[test]
fn outside_the_project_only_declared_outputs_are_written() {
    let (site, root) = scene();
    let outside = site.top.join("home/outside");
    let at = |path: &str| format!("{}/{path}", outside.display());
    symlink(".", outside.join("alias")).unwrap();
    let declared = [Path::new("../outside/made"), Path::new("away/other"), &outside.join("alias")];
    let before = tree(&outside);
    for path in [at("precious"), at("made-2"), at("alias/precious"), at("made/.git/config"), "away/precious".into()] {
        assert!(!restore_forged(&site, &root, &[file(&path)], &declared), "{path}");
    }
    assert!(!restore_forged(&site, &root, &[link(&at("made"), "."), file("away/made/precious")], &declared));
    assert_eq!(tree(&outside), before);
    assert!(restore_forged(&site, &root, &[file(&at("made/deep/file")), file("away/other")], &declared));
    assert!(outside.join("made/deep/file").is_file() && outside.join("other").is_file());
}
