//! TOML: a fault has a place, and a tree is JSON that reads back the same.
#![no_main]

use modbuild::loaders::Format;
use modbuild_fuzz::Files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| Files::with_main(bytes).check_tree(Format::Toml));
