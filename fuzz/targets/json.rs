//! JSON: what is printed reads back to the same tree. The input also goes through format detection.
#![no_main]

use std::path::Path;

use modbuild::loaders::Format;
use modbuild::source::decode;
use modbuild_fuzz::Files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(source) = decode(Path::new("data"), bytes.into()) {
        Format::detect(&source);
    }
    if let Some(printed) = Files::with_main(bytes).json(Format::Json) {
        assert_eq!(Files::with_main(&printed).json(Format::Json), Some(printed));
    }
});
