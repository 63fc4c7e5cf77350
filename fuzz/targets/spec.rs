//! Specs: up to three files, parted by `~`, that may refer to each other as `main()`, `a()` and `urn:b:1:b()`.
#![no_main]

use modbuild_fuzz::{Files, MAIN};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let texts = [MAIN, "a.spec", "b/1/b.spec"].into_iter().zip(bytes.splitn(3, |byte| *byte == b'~'));
    texts.fold(Files::default(), |files, (path, text)| files.and(path, text)).check_spec();
});
