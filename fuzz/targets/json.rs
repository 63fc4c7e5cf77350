//! JSON: what is printed reads back to the same tree. The input also goes through format detection.
#![no_main]

use std::path::Path;

use modbuild::loaders::Format;
use modbuild_fuzz::{Files, checked};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    checked(Format::detect(Path::new("data"), bytes));
    Files::with_main(bytes).check_tree(Format::Json);
});
