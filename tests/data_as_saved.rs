//! Data files give the same tree however an editor saved them, or a message that names the cause.

mod common;

use common::{Project, Run};

const SAMPLES: [(&str, &str); 5] = [
    ("a.pet", "# é\n$bundle: 1.2 < 2\nshop.api: 1 @ minor\n+ x=\"é\"\n"),
    ("a.repolet", "@local\ng:a#1\n  -p\n    k:é\n  -c\n    :txt;é\n\ng:b#1\n"),
    ("a.spec", "{\n  \"é\": T(1, 'x')\n}\n"),
    ("a.ecd", "v1\nsource s\n/a [x] \"é\" {\"k\": 1}\n  > /b (t)\n  ! t [info] \"d\"\n"),
    ("a.json", "{\n  \"é\": [1, true]\n}\n"),
];

fn inspect(name: &str, bytes: impl AsRef<[u8]>) -> Run {
    Project::new().file(name, bytes).run(&format!("--inspect {name}"))
}

fn tree(name: &str, bytes: impl AsRef<[u8]>) -> String {
    inspect(name, bytes).succeeds().stdout
}

#[track_caller]
fn makes_no_difference<T: AsRef<[u8]>>(save: impl Fn(&str) -> T) {
    for (name, text) in SAMPLES {
        assert_eq!(tree(name, save(text)), tree(name, text), "{name}");
    }
}

#[test]
fn a_byte_order_mark() {
    makes_no_difference(|text| format!("\u{FEFF}{text}"));
}

#[test]
fn utf_16_with_a_mark() {
    for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        makes_no_difference(|text| format!("\u{FEFF}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>());
    }
}

#[test]
fn other_line_breaks() {
    makes_no_difference(|text| text.replace('\n', "\r\n"));
    makes_no_difference(|text| text.replace('\n', "\r"));
}

#[test]
fn no_final_line_break() {
    makes_no_difference(|text| text.trim_end().to_owned());
}

#[test]
fn trailing_white_space() {
    makes_no_difference(|text| text.replace('\n', " \t\n"));
}

#[test]
fn blank_lines_at_the_top_and_the_end() {
    makes_no_difference(|text| format!("\n \n{text}\n\t\n"));
}

#[test]
fn tabs_for_spaces_except_as_nesting_in_ecd() {
    for (name, text) in SAMPLES {
        let tabbed = text.replace(' ', "\t");
        if name == "a.ecd" {
            inspect(name, &tabbed).exits(1).says("indented with a tab");
            assert_eq!(tree(name, tabbed.replace("\t\t", "  ")), tree(name, text));
        } else {
            // `released` keeps the tabs, as it keeps all layout.
            assert_eq!(tree(name, tabbed).replace(r"\t", " "), tree(name, text), "{name}");
        }
    }
}

#[test]
fn a_legacy_code_page_is_refused() {
    for (name, text) in SAMPLES {
        let latin_1: Vec<u8> = text.chars().map(|character| u8::try_from(character).unwrap()).collect();
        inspect(name, latin_1).exits(1).says("save the file as UTF-8");
    }
}

#[test]
fn a_no_break_space_in_place_of_a_space_is_named() {
    for (name, text) in SAMPLES {
        inspect(name, text.replace(' ', "\u{A0}")).exits(1).says("a no-break space");
    }
}

#[test]
fn typographic_quotes_in_place_of_quotes_are_named() {
    for (name, text) in SAMPLES.into_iter().filter(|(_, text)| text.contains('"')) {
        inspect(name, text.replace("\"é\"", "“é”")).says("a typographic quote");
    }
}

#[test]
fn an_emoji_of_several_characters_is_text() {
    let emoji = "👩\u{200D}💻";
    for (name, text) in SAMPLES {
        assert_eq!(tree(name, text.replace('é', emoji)), tree(name, text).replace('é', emoji), "{name}");
    }
}
