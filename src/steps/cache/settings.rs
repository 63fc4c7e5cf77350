//! The cache's size, from the environment.

use crate::source::Diagnostic;

const DEFAULT_LIMIT: u64 = 5 << 30;
const PREFIXES: [char; 4] = ['K', 'M', 'G', 'T'];

pub(super) fn limit() -> Result<u64, Diagnostic> {
    let Some(text) = std::env::var_os("MODBUILD_CACHE_SIZE").filter(|text| !text.is_empty()) else {
        return Ok(DEFAULT_LIMIT);
    };
    text.to_str().and_then(parse_size).ok_or_else(|| {
        Diagnostic::error(format!("MODBUILD_CACHE_SIZE is `{}`, which is not a size", text.display()))
            .help("write a number of bytes, or a number with K, M, G or T, such as `500M` or `5GiB`")
    })
}

/// As in GNU's tools, `M` and `MiB` count in 1,024s, and `MB` in 1,000s.
fn parse_size(text: &str) -> Option<u64> {
    let text = text.trim().to_ascii_uppercase();
    let number = text.trim_end_matches(|character: char| character.is_ascii_alphabetic());
    let unit = unit(&text[number.len()..])?;
    let number = number.trim_end();
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let digits = [whole, fraction].concat();
    if !digits.bytes().all(|byte| byte.is_ascii_digit()) || (unit == 1 && !fraction.is_empty()) {
        return None;
    }
    let divisor = 10_u128.checked_pow(fraction.len().try_into().ok()?)?;
    (digits.parse::<u128>().ok()?.checked_mul(unit)? / divisor).try_into().ok()
}

fn unit(name: &str) -> Option<u128> {
    if matches!(name, "" | "B") {
        return Some(1);
    }
    let (_, power) = PREFIXES.into_iter().zip(1..).find(|(prefix, _)| name.starts_with(*prefix))?;
    match &name[1..] {
        "" | "I" | "IB" => Some(1024_u128.pow(power)),
        "B" => Some(1000_u128.pow(power)),
        _ => None,
    }
}

/// `512 B`, `1.5 MiB`, `5 GiB`.
pub fn format_size(bytes: u64) -> String {
    let mut units = PREFIXES.into_iter().zip([10, 20, 30, 40]);
    let Some((prefix, shift)) = units.rfind(|(_, shift)| bytes >> shift > 0) else {
        return format!("{bytes} B");
    };
    let tenths = (u128::from(bytes) * 10 + (1 << (shift - 1))) >> shift;
    match tenths % 10 {
        0 => format!("{} {prefix}iB", tenths / 10),
        tenth => format!("{}.{tenth} {prefix}iB", tenths / 10),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_read_with_their_units() {
        let good = [("0", 0), ("4096", 4096), ("500M", 500 << 20), ("5GiB", 5 << 30), (" 2 kb ", 2000)];
        for (text, size) in good.into_iter().chain([("1.5g", 3 << 29), ("1Ti", 1 << 40), ("7B", 7)]) {
            assert_eq!(parse_size(text), Some(size), "{text}");
        }
        for text in ["G", "-1", "+1", "1.5", "1,5G", "5X", "5GG", "1e3", "1.2.3M", ".", "5 é", "99999999999T"] {
            assert_eq!(parse_size(text), None, "{text}");
        }
    }

    #[test]
    fn sizes_are_shown_with_one_decimal_at_most() {
        let shown = [0, 1023, 1024, 3 << 19, 5 << 30, u64::MAX].map(format_size);
        assert_eq!(shown, ["0 B", "1023 B", "1 KiB", "1.5 MiB", "5 GiB", "16777216 TiB"]);
    }
}
