//! The cache's formats, past their checksums: what is accepted is written back the same, and names no path upward.
#![no_main]

use std::path::{Component, Path};

use modbuild::steps::cache::{Digest, Entry, Index, InputList, InputSet, decode_printed};

fn check_entry(entry: &Entry) {
    for item in entry.items() {
        for component in item.path.components() {
            let is_plain = matches!(component, Component::Normal(name) if name != ".git" && name != ".modbuild");
            assert!(is_plain || component == Component::RootDir, "{item:?}");
        }
        let mut above = entry.items().iter().filter(|other| *other != item && item.path.starts_with(&other.path));
        assert!(above.all(|other| other.kind.is_directory()), "{item:?}");
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Some(entry) = Entry::decode(bytes) {
        assert_eq!(entry.encode(), bytes);
        check_entry(&entry);
    }
    if let Some(index) = Index::decode(bytes) {
        assert_eq!(index.encode(), bytes);
    }
    if let Some(set) = InputSet::decode(bytes.to_vec(), Digest::of(bytes)) {
        let list = InputList::new(set.iter());
        assert_eq!(list.outside.encoded().len() + list.inside.encoded().len(), bytes.len());
    }
    let _ = decode_printed(bytes, Path::new("/project"));
});
