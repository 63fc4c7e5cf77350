use std::os::unix::fs::symlink;

use super::super::copy::CHUNK;
use super::lists::list;
use super::*;

fn fill(site: &Site, root: &Path) {
    site.cache.add_list(&key("step"), &list(&["/usr/bin/cc", "a.c"]));
    let mut printed = collect(&[(Stream::Output, "made\n")]);
    site.cache.store(&key("k"), root, &outputs(&["a.o", "a.d", "link"]), &mut printed).unwrap();
}

fn is_hit(site: &Site, root: &Path) -> bool {
    site.cache.lists(&key("step")).count() == 1 && site.restore("k", root).is_ok()
}

#[test]
fn damage_at_any_byte_costs_a_warning_and_a_miss_and_heals() {
    let site = Site::new();
    let (one, two) = (site.checkout("one"), site.checkout("two"));
    write(&one, "a.o", "object");
    write(&one, "a.d", "a.o: a.c\n");
    symlink("a.o", one.join("link")).unwrap();
    fill(&site, &one);
    let files = Area::ALL.map(|area| site.files(area)).concat();
    assert_eq!(files.len(), 7);
    for file in files {
        let whole = fs::read(&file).unwrap();
        let flipped = (0..whole.len()).map(|at| [&whole[..at], &[whole[at] ^ 1], &whole[at + 1..]].concat());
        let cut = (0..whole.len()).map(|at| whole[..at].to_vec());
        for damaged in flipped.chain(cut).chain([[&whole[..], b"x"].concat()]) {
            site.cache.finish();
            fs::remove_file(&file).unwrap();
            fs::write(&file, &damaged).unwrap();
            assert!(!is_hit(&site, &two), "{} as {damaged:?}", file.display());
            assert_eq!((warnings().len(), tree(&two)), (1, vec![]));
            fill(&site, &one);
            assert_eq!(fs::read(&file).unwrap(), whole);
        }
    }
    assert!(is_hit(&site, &two));
    assert_eq!(tree(&two), tree(&one));
}

#[test]
fn damage_late_in_a_large_file_changes_nothing_and_warns_once_a_run() {
    let site = Site::new();
    let root = site.checkout("one");
    for step in ["k1", "k2"] {
        let mut content = [step.as_bytes(), &noise(1, 3 * CHUNK)].concat();
        write(&root, "first", "new");
        write(&root, "large", &content);
        site.store(step, &root, &["first", "large"]).unwrap();
        let blob = site.cache.disk.path(Area::Blobs, &Digest::of(&content));
        content[3 * CHUNK] ^= 1;
        fs::write(blob, content).unwrap();
    }
    write(&root, "first", "old");
    let before = tree(&root);
    assert!(site.restore("k1", &root).is_err() && site.restore("k2", &root).is_err());
    assert_eq!((warnings().len(), tree(&root)), (1, before));
}

#[test]
fn a_result_under_another_key_is_damage() {
    let site = Site::new();
    let root = site.checkout("one");
    site.store("k", &root, &[]).unwrap();
    let path = |name| site.cache.disk.path(Area::Results, &key(name));
    fs::rename(path("k"), path("other")).unwrap();
    assert_eq!((site.cache.find(&key("other"), &root), warnings().len()), (None, 1));
}

#[test]
fn other_things_in_a_blobs_place_are_damage() {
    let site = Site::new();
    let root = site.checkout("one");
    write(&root, "file", "text");
    let blob = site.cache.disk.path(Area::Blobs, &key("text"));
    let pipe = |path: &Path| assert!(std::process::Command::new("mkfifo").arg(path).status().unwrap().success());
    let makers: [fn(&Path); 3] = [pipe, |path| fs::create_dir(path).unwrap(), |path| symlink("/", path).unwrap()];
    for make in makers {
        site.store("k", &root, &["file"]).unwrap();
        site.restore("k", &root).unwrap();
        fs::remove_file(&blob).unwrap();
        make(&blob);
        assert!(site.restore("k", &root).is_err());
        assert_eq!(warnings().len(), 1);
        site.cache.finish();
    }
}

#[test]
fn a_cache_that_cannot_be_used_warns_once_in_each_run() {
    let site = Site::new();
    let root = site.checkout("one");
    write(&site.top, "cache", "a file");
    for _ in 0..2 {
        assert!(!is_hit(&site, &root));
        site.cache.add_list(&key("step"), &list(&["a.c"]));
        assert!(site.store("k", &root, &[]).unwrap_err().starts_with("cannot write to the cache in"));
        site.cache.finish();
        assert_eq!(warnings().len(), 1);
    }
}

#[test]
fn a_cache_that_cannot_be_written_still_serves() {
    let site = Site::new();
    let root = site.checkout("one");
    site.cache.add_list(&key("step"), &list(&["a.c"]));
    site.cache.add_list(&key("step"), &list(&["b.c"]));
    site.store("k", &root, &[]).unwrap();
    // Modes would not stop root.
    fs::remove_dir(site.cache.disk.temporaries()).unwrap();
    fs::write(site.cache.disk.temporaries(), "").unwrap();
    site.restore("k", &root).unwrap();
    site.cache.add_list(&key("step"), &list(&["a.c"]));
    assert_eq!(warnings().len(), 0);
    assert!(site.store("other", &root, &[]).is_err());
    assert_eq!(warnings().len(), 1);
}

#[test]
fn the_cache_may_be_deleted_during_a_run() {
    let site = Site::new();
    let root = site.checkout("one");
    write(&root, "file", "text");
    let entry = site.store("k", &root, &["file"]).unwrap();
    fs::remove_dir_all(site.top.join("cache")).unwrap();
    assert!(site.cache.restore(&entry, None, &root, &[]).is_err());
    site.store("k", &root, &["file"]).unwrap();
    site.restore("k", &root).unwrap();
    assert_eq!(warnings().len(), 0);
}
