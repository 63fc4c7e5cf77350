//! ECD: the whole tree can be worked out, the order and what each element requires too.
#![no_main]

use modbuild::loaders::Format;
use modbuild_fuzz::Files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    Files::with_main(bytes).json(Format::Ecd);
});
