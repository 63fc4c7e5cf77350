//! Repolet content: no planned file leads out of the repository.
#![no_main]

use std::path::{Component, Path};

use modbuild::loaders::{Format, Loader};
use modbuild_fuzz::{Files, MAIN, checked};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut files = Files::with_main(bytes);
    files.json(Format::Repolet);
    if let Some(repository) = checked(Loader::default().repository(&mut files, Path::new(MAIN))) {
        for path in repository.files.keys() {
            assert!(path.components().all(|part| matches!(part, Component::Normal(_))), "{path:?}");
        }
    }
});
