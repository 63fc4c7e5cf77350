//! The limit, and several builds at once.

use super::super::usage::{self, OVERHEAD};
use super::lists::list;
use super::*;

const OBJECT: usize = 100_000;

fn store_object(cache: &Cache, root: &Path, number: u64) -> anyhow::Result<Entry> {
    write(root, "object", noise(number, OBJECT));
    cache.store(&key(&number.to_string()), root, &outputs(&["object"]), &mut Collected::default())
}

/// Makes everything in the cache a minute older, so that the order does not hang on the clock's resolution.
fn age(site: &Site) {
    for file in Area::ALL.map(|area| site.files(area)).concat() {
        let earlier = filetime::FileTime::from_unix_time(file.metadata().unwrap().mtime() - 60, 0);
        filetime::set_file_mtime(file, earlier).unwrap();
    }
}

fn bytes_on_disk(directory: &Path) -> u64 {
    let size = |path: &PathBuf| if path.is_dir() { 4096 + bytes_on_disk(path) } else { path.metadata().unwrap().len() };
    children(directory).iter().map(size).sum()
}

#[test]
fn the_least_recently_used_go_first() {
    let site = Site::with_limit(600_000);
    let root = site.checkout("one");
    let inputs = list(&["/usr/bin/cc", "a.c"]);
    for number in 0..12 {
        store_object(&site.cache, &root, number).unwrap();
        assert!(bytes_on_disk(&site.top.join("cache")) <= 600_000);
        age(&site);
        site.cache.add_list(&key("step"), &inputs);
        site.restore("0", &root).unwrap();
    }
    let kept: Vec<_> = (0..12).filter(|number| site.restore(&number.to_string(), &root).is_ok()).collect();
    assert_eq!(kept, [0, 8, 9, 10, 11]);
    assert_eq!((site.reopen().lists(&key("step")).count(), warnings().len()), (1, 0));
}

#[test]
fn a_result_above_the_limit_is_not_stored_and_evicts_nothing() {
    let site = Site::with_limit(200_000);
    let root = site.checkout("one");
    store_object(&site.cache, &root, 0).unwrap();
    write(&root, "large", noise(1, 200_001));
    assert!(site.store("k", &root, &["large"]).unwrap_err().contains("too large"));
    assert!(site.restore("0", &root).is_ok() && warnings().is_empty());
}

#[test]
fn the_count_is_exact_without_measuring_and_a_lower_limit_takes_hold() {
    let site = Site::new();
    let root = site.checkout("one");
    store_object(&site.cache, &root, 0).unwrap();
    let first = usage::read(&site.cache.disk);
    for number in 1..6 {
        let cache = site.reopen();
        store_object(&cache, &root, number).unwrap();
        cache.store(&key(&format!("same {number}")), &root, &outputs(&["object"]), &mut Collected::default()).unwrap();
        cache.finish();
    }
    let last = usage::read(&site.cache.disk);
    assert_eq!((last.generation, last.size), (first.generation, site.cache.info().unwrap().size));

    write(&site.cache.disk.area(Area::Blobs), "not ours", "");
    let small = open(&site.top.join("cache"), 0);
    small.count_miss();
    small.finish();
    assert_eq!((small.info().unwrap().size, site.files(Area::Blobs).len()), (OVERHEAD, 1));
}

#[test]
fn what_a_killed_build_left_is_removed_and_counted() {
    let site = Site::with_limit(300_000);
    let root = site.checkout("one");
    store_object(&site.cache, &root, 0).unwrap();
    let live = site.cache.disk.temporary().unwrap();
    write(&site.cache.disk.temporaries(), "0123456789abcdef", "half");
    write(&site.cache.disk.area(Area::Blobs), &key("uncounted").hex(), noise(1, 400_000));
    write(&root, ".modbuild/staged/0123456789abcdef", "half");

    let next = site.reopen();
    restore(&next, "0", &root).unwrap();
    next.finish();
    assert!(bytes_on_disk(&site.top.join("cache")) <= 300_000);
    assert_eq!((children(&site.cache.disk.temporaries()).len(), tree(&root).len()), (1, 1));
    drop(live);
    assert_eq!(children(&site.cache.disk.temporaries()).len(), 0);
}

#[test]
fn a_damaged_count_is_measured_again() {
    let site = Site::new();
    let root = site.checkout("one");
    store_object(&site.cache, &root, 0).unwrap();
    fs::write(site.cache.disk.file("usage"), [0; 40]).unwrap();
    store_object(&site.cache, &root, 1).unwrap();
    assert_eq!(usage::read(&site.cache.disk).size, site.cache.info().unwrap().size);
}

#[test]
fn builds_and_their_threads_share_a_cache_that_is_too_small() {
    let site = Site::with_limit(1_000_000);
    let builds = [site.reopen(), site.reopen()];
    std::thread::scope(|scope| {
        for thread in 0..4 {
            let (cache, root) = (&builds[thread % 2], site.checkout(&thread.to_string()));
            scope.spawn(move || {
                let mut random = fastrand::Rng::with_seed(thread as u64);
                for _ in 0..60 {
                    let number = random.u64(0..14);
                    let name = number.to_string();
                    let inputs = list(&["/usr/bin/cc", &name]);
                    assert!(cache.lists(&key(&name)).all(|found| found == inputs));
                    cache.add_list(&key(&name), &inputs);
                    if restore(cache, &name, &root).is_ok() {
                        assert!(fs::read(root.join("object")).unwrap() == noise(number, OBJECT));
                    } else {
                        cache.count_miss();
                        store_object(cache, &root, number).unwrap();
                    }
                }
                assert_eq!(warnings(), [""; 0]);
            });
        }
    });
    builds.iter().for_each(Cache::finish);
    let info = site.cache.info().unwrap();
    assert!(info.hits > 0 && info.misses > 14 && info.hits + info.misses == 240, "{info:?}");
    assert!(info.size <= usage::read(&site.cache.disk).size && info.size <= info.limit, "{info:?}");
    assert_eq!(children(&site.cache.disk.temporaries()).len(), 0);
}
