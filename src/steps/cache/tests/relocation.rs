use std::os::unix::fs::symlink;

use super::super::copy::CHUNK;
use super::super::relocate::split_at_root;
use super::*;
use crate::paths::Scanner;

#[test]
fn depfiles_follow_the_checkout_with_makes_escapes() {
    let site = Site::new();
    let names = [("plain", "plain"), ("a b#c$d", r"a\ b\#c$$d"), (r"e\ f", r"e\\\ f")];
    let depfile =
        |name: &str| "@/a.o: a.c @/a.h \\\n @/b.h\n@/a.h:\n".replace('@', &format!("{}/{name}", site.top.display()));
    for (from, escaped) in names {
        let root = site.checkout(from);
        write(&root, "a.d", depfile(escaped));
        site.store(from, &root, &["a.d"]).unwrap();
        for (to, escaped) in names {
            let root = site.checkout(to);
            site.restore(from, &root).unwrap();
            assert_eq!(read(&root, "a.d"), depfile(escaped));
        }
    }
}

#[test]
fn printed_text_follows_the_checkout_however_it_is_cut() {
    let site = Site::new();
    let (one, two) = (site.checkout("one"), site.checkout("a second"));
    let text = |root: &Path, lines| format!("{0}/a.c:1: in {0}\n", root.display()).repeat(lines);
    for (lines, length) in [(2, 1), (CHUNK / 8, 1000)] {
        let whole = text(&one, lines);
        let pieces = whole.as_bytes().chunks(length).map(|piece| (Stream::Error, str::from_utf8(piece).unwrap()));
        site.cache.store(&key("k"), &one, &[], &mut collect(&pieces.collect::<Vec<_>>())).unwrap();
        assert!(chunks_of(site.restore("k", &two).unwrap()) == [(Stream::Error, text(&two, lines))]);
    }
}

#[test]
fn only_a_clear_mention_is_rewritten() {
    let mentions = |text: &str| split_at_root(text.as_bytes(), Path::new("/app")).len() - 1;
    for clear in
        ["/app", "'/app/x'", "‘/app’", "-I/app/x", "in /app.", "\x1b[01m\x1b[K/app/x", "file:///app/x", "a=/app:b"]
    {
        assert_eq!(mentions(clear), 1, "{clear}");
    }
    for other in ["/apple", "/app.old/x", "/app-2", "/usr/app", "src/app/x", "./app", "é/app", "/appé", "a/-b/app"] {
        assert_eq!(mentions(other), 0, "{other}");
    }
}

#[test]
fn the_place_is_found_across_any_cut() {
    for length in 1..20 {
        for (text, expected) in [("abc /some/place def", true), ("abc /some/plac e def", false)] {
            let mut scanner = Scanner::new(Path::new("/some/place"));
            text.as_bytes().chunks(length).for_each(|piece| scanner.feed(piece));
            assert_eq!(scanner.has_found(), expected, "{text} by {length}");
        }
    }
}

#[test]
fn any_other_trace_of_the_place_ties_a_result_to_it() {
    let site = Site::new();
    let (one, two) = (site.checkout("the one"), site.checkout("two"));
    let place = one.to_str().unwrap();
    write(&one, "small", place);
    write(&one, "large", "x".repeat(CHUNK - 5) + place);
    write(&one, "url", place.replace(' ', "%20"));
    write(&one, "unclear.d", format!("a.o: {}2/a.h", place.replace(' ', "\\ ")));
    write(&one, "binary.d", format!("\0 {}/a.h", place.replace(' ', "\\ ")));
    symlink(one.join("small"), one.join("link")).unwrap();
    for path in ["small", "large", "url", "unclear.d", "binary.d", "link"] {
        let before = tree(&one);
        site.store(path, &one, &[path]).unwrap();
        assert_eq!(site.cache.find(&key(path), &two), None, "{path}");
        fs::remove_file(one.join(path)).unwrap();
        site.restore(path, &one).unwrap();
        assert_eq!(tree(&one), before);
    }
    let split = [(Stream::Output, &place[..4]), (Stream::Error, "between"), (Stream::Output, &place[4..])];
    site.cache.store(&key("split"), &one, &[], &mut collect(&split)).unwrap();
    assert_eq!(site.cache.find(&key("split"), &two), None);
}

#[test]
fn each_checkout_keeps_its_own_result_until_a_newer_one_fits_all() {
    let site = Site::new();
    let roots = [site.checkout("one"), site.checkout("two")];
    for root in &roots {
        write(root, "where", root.to_str().unwrap());
        site.store("k", root, &["where"]).unwrap();
    }
    for root in &roots {
        write(root, "where", "");
        site.restore("k", root).unwrap();
        assert_eq!(Path::new(&read(root, "where")), root);
    }
    write(&roots[0], "where", "anywhere");
    site.store("k", &roots[0], &["where"]).unwrap();
    site.restore("k", &roots[0]).unwrap();
    assert_eq!(read(&roots[0], "where"), "anywhere");
}
