use std::sync::Arc;

use super::super::lists::MOST_LISTS;
use super::super::{Input, InputList, InputSet};
use super::*;

pub(super) fn list(paths: &[&str]) -> InputList {
    InputList::new(paths.iter().map(|path| Input { path: path.as_bytes(), kind: 1 }))
}

#[test]
fn a_list_is_a_sorted_set_in_which_kinds_count() {
    let given = list(&["b", "/usr/z", "a", "b", "/usr/a"]);
    let paths: Vec<_> = given.iter().map(|input| str::from_utf8(input.path).unwrap()).collect();
    assert_eq!(paths, ["/usr/a", "/usr/z", "a", "b"]);
    assert_eq!(given.digest(), list(&paths).digest());
    assert_ne!(given.digest(), InputList::new(given.iter().map(|input| Input { kind: 2, ..input })).digest());

    let unsorted = [list(&["b"]).inside.encoded(), list(&["a"]).inside.encoded()].concat();
    assert_eq!(InputSet::decode(unsorted.clone(), Digest::of(&unsorted)), None);
}

#[test]
fn the_most_recently_useful_lists_are_kept_and_come_first() {
    let site = Site::new();
    let numbered = |number: usize| list(&["/usr/include/stdio.h", &number.to_string()]);
    for number in (0..MOST_LISTS).chain([0, MOST_LISTS]) {
        assert_eq!(site.cache.add_list(&key("step"), &numbered(number)), numbered(number).digest());
    }
    let expected: Vec<_> = [MOST_LISTS, 0].into_iter().chain((2..MOST_LISTS).rev()).map(numbered).collect();
    assert_eq!(site.reopen().lists(&key("step")).collect::<Vec<_>>(), expected);
}

#[test]
fn steps_share_what_they_read_outside_the_project() {
    let site = Site::new();
    for step in ["a.c", "b.c"] {
        site.cache.add_list(&key(step), &list(&["/usr/bin/cc", step]));
    }
    site.cache.add_list(&key("nothing"), &list(&[]));
    let first = |step| site.cache.lists(&key(step)).next().unwrap();
    assert!(Arc::ptr_eq(&first("a.c").outside, &first("b.c").outside));
    assert_eq!(first("nothing"), list(&[]));
    assert_eq!(site.files(Area::Blobs).len(), 3);
}

#[test]
fn an_evicted_set_hides_its_list_until_that_is_added_again() {
    let site = Site::new();
    let given = list(&["/usr/bin/cc", "a.c"]);
    site.cache.add_list(&key("step"), &given);
    fs::remove_file(site.cache.disk.path(Area::Blobs, &given.outside.digest())).unwrap();
    assert_eq!(site.cache.lists(&key("step")).count(), 0);
    site.cache.add_list(&key("step"), &given);
    assert_eq!((site.cache.lists(&key("step")).collect(), warnings()), (vec![given], vec![]));
}
