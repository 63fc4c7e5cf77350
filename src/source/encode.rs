//! The way back from `decode`, so that a rewritten file stays as its owner saves it.

/// `text` with the encoding, the byte-order mark and the line breaks of `original`.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let (mark, encode): (&str, fn(&str) -> Vec<u8>) = match original {
        [0xFF, 0xFE, ..] => ("\u{FEFF}", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        [0xFE, 0xFF, ..] => ("\u{FEFF}", |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        [0xEF, 0xBB, 0xBF, ..] => ("\u{FEFF}", |text| text.into()),
        _ => ("", |text| text.into()),
    };
    let unit = encode("\n").len();
    let first_break = original.chunks(unit).position(|bytes| bytes == encode("\n") || bytes == encode("\r"));
    let rest = &original[first_break.map_or(original.len(), |position| position * unit)..];
    let line_break = ["\r\n", "\r"].into_iter().find(|candidate| rest.starts_with(&encode(candidate)));
    encode(&[mark, &text.replace('\n', line_break.unwrap_or("\n"))].concat())
}
