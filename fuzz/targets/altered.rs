//! Altered text: the input is the template, in big text so that it needs no escapes.
#![no_main]

use modbuild_fuzz::Files;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    Files::with_main(&[br#"@(""""#, bytes, br#"""")"#].concat()).check_spec();
});
