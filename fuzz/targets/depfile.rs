//! Depfiles: any text gives names that are not empty, or an error with a place.
#![no_main]

use std::path::Path;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let depfile = modbuild_fuzz::checked(modbuild::steps::depfile::parse(Path::new("a.d"), bytes.into()));
    assert!(depfile.iter().flat_map(|depfile| &depfile.read).all(|name| !name.is_empty()));
});
