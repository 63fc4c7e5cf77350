use std::os::unix::fs::symlink;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, SystemTime};

use super::super::{Kind, copy::CHUNK};
use super::*;

#[test]
fn digests_are_sha_256_with_the_size() {
    let site = Site::new();
    let expected = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad/3";
    assert_eq!(format!("{:?}", Digest::of(b"abc")), expected);
    let content = noise(1, 2 * CHUNK + 1);
    write(&site.top, "large", &content);
    assert_eq!(Digest::of_file(&site.top.join("large")).unwrap(), Digest::of(&content));
    assert!(Digest::of_file(Path::new("/dev/zero")).is_err());
}

#[test]
fn files_modes_links_directories_and_output_come_back() {
    let site = Site::new();
    let (one, two) = (site.checkout("one"), site.checkout("two"));
    write(&one, "out/tool", "#!/bin/sh\n");
    write(&one, "out/empty", "");
    write(&one, "out/deep/large", noise(1, 3 * CHUNK + 7));
    write(&one, "out-2", "same");
    write(&one, "out.3", "same");
    fs::create_dir(one.join("out/hollow")).unwrap();
    symlink("/usr/bin/python3", one.join("out/python")).unwrap();
    symlink("nowhere", one.join("out/dangling")).unwrap();
    for (path, mode) in [("out/tool", 0o755), ("out-2", 0o444), ("out/hollow", 0o550)] {
        set_mode(&one, path, mode);
    }
    let paths = [
        "out/tool",
        "out/empty",
        "out/deep/large",
        "out-2",
        "out.3",
        "out/hollow",
        "out/python",
        "out/dangling",
        "out",
    ];
    let chunks = [(Stream::Error, "warning\n"), (Stream::Output, "made\0"), (Stream::Both, "\x1b[1mdone")];
    let stored = site.cache.store(&key("k"), &one, &outputs(&paths), &mut collect(&chunks)).unwrap();

    assert_eq!(site.cache.find(&key("k"), &two).as_ref(), Some(&stored));
    assert!(matches!(stored.items()[1].kind, Kind::File { digest, mode: 0o444 } if digest == key("same")));
    let printed = site.restore("k", &two).unwrap();
    assert_eq!(tree(&two), tree(&one));
    assert_eq!(chunks_of(printed), chunks.map(|(stream, text)| (stream, text.to_owned())));
    assert_eq!(site.cache.find(&key("other"), &two), None);
    assert_eq!(warnings(), [""; 0]);
}

#[test]
fn a_restored_file_is_a_new_copy_without_special_bits() {
    let site = Site::new();
    let root = site.checkout("one");
    write(&root, "tool", "right");
    set_mode(&root, "tool", 0o6755);
    let long_ago = filetime::FileTime::from_unix_time(1_000_000, 0);
    filetime::set_file_mtime(root.join("tool"), long_ago).unwrap();
    site.store("k", &root, &["tool"]).unwrap();
    for _ in 0..2 {
        write(&root, "tool", "wrong");
        let before = SystemTime::now() - Duration::from_secs(2);
        site.restore("k", &root).unwrap();
        let metadata = root.join("tool").metadata().unwrap();
        assert_eq!((read(&root, "tool").as_str(), metadata.mode() & 0o7777, metadata.nlink()), ("right", 0o755, 1));
        assert!(metadata.modified().unwrap() >= before);
    }
}

#[test]
fn a_directory_that_exists_gets_its_mode_and_keeps_its_content() {
    let site = Site::new();
    let root = site.checkout("one");
    write(&root, "out/other", "kept");
    set_mode(&root, "out", 0o700);
    site.store("k", &root, &["out"]).unwrap();
    let before = tree(&root);
    set_mode(&root, "out", 0o755);
    site.restore("k", &root).unwrap();
    assert_eq!(tree(&root), before);
}

#[test]
fn one_kind_replaces_another_but_no_directory_with_content() {
    let site = Site::new();
    let (one, two) = (site.checkout("one"), site.checkout("two"));
    write(&one, "a", "file");
    write(&one, "b/inner", "file");
    write(&one, "c", "file");
    symlink("a", one.join("d")).unwrap();
    site.store("k", &one, &["a", "b", "b/inner", "c", "d"]).unwrap();

    write(&site.top, "bystander", "kept");
    write(&two, "b", "was a file");
    symlink(site.top.join("bystander"), two.join("c")).unwrap();
    fs::create_dir(two.join("a")).unwrap();
    write(&two, "d/precious", "kept");
    let before = tree(&two);
    assert!(site.restore("k", &two).err().unwrap().contains("it is a directory with content"));
    assert_eq!(tree(&two), before);

    fs::remove_file(two.join("d/precious")).unwrap();
    site.restore("k", &two).unwrap();
    assert_eq!(tree(&two), tree(&one));
    assert_eq!(read(&site.top, "bystander"), "kept");
}

#[test]
fn what_cannot_be_restored_is_not_stored() {
    let site = Site::new();
    let root = site.checkout("one");
    write(&root, "sub/.git/config", "");
    write(&root, "real/file", "");
    symlink("real", root.join("link")).unwrap();
    for paths in [&["missing"][..], &["/dev/null"], &["sub/.git/config"], &["../one"], &["link", "link/file"]] {
        assert!(site.store("k", &root, paths).is_err(), "{paths:?}");
    }
    assert_eq!((site.cache.find(&key("k"), &root), warnings()), (None, vec![]));
}

#[test]
fn a_file_that_changes_while_it_is_read_is_not_stored() {
    for size in [CHUNK, 8 * CHUNK] {
        let site = Site::new();
        let root = site.checkout("one");
        write(&root, "file", vec![0; size]);
        let file = fs::File::options().write(true).open(root.join("file")).unwrap();
        let stop = AtomicBool::new(false);
        let refusal = std::thread::scope(|scope| {
            scope.spawn(|| {
                while !stop.load(Relaxed) {
                    std::os::unix::fs::FileExt::write_at(&file, b"x", 0).unwrap();
                }
            });
            let attempt = |number: u32| site.store(&number.to_string(), &root, &["file"]).err().zip(Some(number));
            let refusal = (0..5000).find_map(attempt);
            stop.store(true, Relaxed);
            refusal
        });
        let (reason, number) = refusal.unwrap();
        assert_eq!(reason, "`file` changed while it was stored");
        assert_eq!(site.cache.find(&key(&number.to_string()), &root), None);
    }
}

#[test]
fn a_restored_program_runs_at_once_while_other_threads_start_theirs() {
    use std::os::unix::process::CommandExt;
    let site = Site::new();
    let root = site.checkout("one");
    write(&root, "tool", [b"#!/bin/sh\nexit 7\n".to_vec(), vec![b'#'; CHUNK]].concat());
    set_mode(&root, "tool", 0o755);
    site.store("k", &root, &["tool"]).unwrap();
    let stop = AtomicBool::new(false);
    let statuses = std::thread::scope(|scope| {
        scope.spawn(|| {
            while !stop.load(Relaxed) {
                let mut command = Command::new("true");
                let linger = || {
                    std::thread::sleep(Duration::from_millis(20));
                    Ok(())
                };
                // SAFETY: sleeping is async-signal-safe.
                unsafe { command.pre_exec(linger) }.status().unwrap();
            }
        });
        let run = |_| site.restore("k", &root).ok().and_then(|_| Command::new(root.join("tool")).status().ok()?.code());
        let statuses: Vec<_> = (0..30).map(run).collect();
        stop.store(true, Relaxed);
        statuses
    });
    assert_eq!(statuses, [Some(7); 30]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_declared_output_on_another_file_system_comes_back() {
    let site = Site::new();
    let root = site.checkout("one");
    let outside = TempDir::new_in("/dev/shm").unwrap();
    let place = outside.path().canonicalize().unwrap().join("out");
    write(&place, "tool", "text");
    set_mode(&place, "tool", 0o750);
    symlink("tool", place.join("link")).unwrap();
    let paths = [place.join("tool"), place.join("link")];
    let entry = site.store("k", &root, &paths.each_ref().map(|path| path.to_str().unwrap())).unwrap();
    let before = tree(&place);
    fs::remove_dir_all(&place).unwrap();
    site.cache.restore(&entry, None, &root, &[&place]).unwrap();
    assert_eq!((tree(&place), tree(&root)), (before, vec![]));
    assert_eq!(site.cache.find(&key("k"), &site.checkout("two")), None);
}

#[test]
fn the_cache_appears_when_it_is_used_and_is_private() {
    let site = Site::new();
    let root = site.checkout("one");
    assert!(site.cache.lists(&key("k")).next().is_none() && site.restore("k", &root).is_err());
    site.cache.finish();
    assert_eq!(site.cache.info().unwrap().size, 0);
    assert!(!site.top.join("cache").exists());

    site.cache.count_miss();
    site.store("k", &root, &[]).unwrap();
    for _ in 0..2 {
        site.restore("k", &root).unwrap();
        site.cache.finish();
    }
    let info = site.reopen().info().unwrap();
    assert_eq!((info.results, info.hits, info.misses), (1, 2, 1));
    assert_eq!(site.top.join("cache/v1").metadata().unwrap().mode() & 0o077, 0);
}
