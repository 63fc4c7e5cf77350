//! The state file: any bytes are read, as they are and as the content of a frame with a valid checksum.
#![no_main]

use modbuild::steps::count_recorded_steps;

const HEADER: &[u8] = b"modbuild state 2\n";
/// A step with a key, no recipe and no files.
const EMPTY_STEP: &[u8] = b"Skey-----\0\0\0\0\0\0\0\0";

fn frame(content: &[u8]) -> Vec<u8> {
    let length = u32::try_from(content.len()).unwrap();
    [&xxhash_rust::xxh3::xxh3_64(content).to_le_bytes()[..], &length.to_le_bytes(), content].concat()
}

libfuzzer_sys::fuzz_target!(
    init: assert_eq!(count_recorded_steps([HEADER, &frame(EMPTY_STEP)].concat()), 1, "the format has changed"),
    |bytes: &[u8]| {
        count_recorded_steps(bytes.into());
        count_recorded_steps([HEADER, bytes].concat());
        let whole = [HEADER, &frame(bytes)].concat();
        let torn = whole[..whole.len() - 1].to_vec();
        assert!(count_recorded_steps(whole) <= bytes.len() / EMPTY_STEP.len());
        assert_eq!(count_recorded_steps(torn), 0);
    }
);
