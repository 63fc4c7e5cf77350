//! Data files give the same tree however an editor saved them, or a message that names the cause.

mod common;

use common::{Project, Run};

const SAMPLES: [(&str, &str); 9] = [
    ("a.pet", "# é\n$bundle: 1.2 < 2\nshop.api: 1 @ minor\n+ x=\"é\"\n"),
    ("a.repolet", "@local\ng:a#1\n  -p\n    k:é\n  -c\n    :txt;é\n\ng:b#1\n"),
    ("a.spec", "{\n  \"é\": T(1, 'x')\n}\n"),
    ("a.ecd", "v1\nsource s\n/a [x] \"é\" {\"k\": 1}\n  > /b (t)\n  ! t [info] \"d\"\n"),
    ("a.json", "{\n  \"é\": [1, true]\n}\n"),
    ("a.toml", "[a]\nb = \"é\" # c\nd = [\n  1,\n]\n"),
    ("a.yaml", "a:\n  - \"é\" # c\n  - b\nc:\n  d\n"),
    ("a.xml", "<?xml version=\"1.0\"?>\n<a k=\"é\">\n  <b>\n    c\n  </b>\n</a>\n"),
    ("a.properties", "# c\na = é\\\n  b\n"),
];

fn inspect(name: &str, bytes: impl AsRef<[u8]>) -> Run {
    Project::new().file(name, bytes).run(&format!("--inspect {name}"))
}

fn tree(name: &str, bytes: impl AsRef<[u8]>) -> String {
    inspect(name, bytes).succeeds().stdout
}

#[track_caller]
fn makes_no_difference<T: AsRef<[u8]>>(save: impl Fn(&str) -> T) {
    makes_no_difference_except_in(&[], save);
}

fn all_but(names: &[&str]) -> impl Iterator<Item = (&'static str, &'static str)> {
    SAMPLES.into_iter().filter(move |(name, _)| !names.contains(name))
}

#[track_caller]
fn makes_no_difference_except_in<T: AsRef<[u8]>>(names: &[&str], save: impl Fn(&str) -> T) {
    for (name, text) in all_but(names) {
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
fn trailing_white_space_except_where_java_keeps_it() {
    makes_no_difference_except_in(&["a.properties"], |text| text.replace('\n', " \t\n"));
}

#[test]
fn blank_lines_at_the_top_and_the_end() {
    makes_no_difference(|text| format!("\n \n{text}\n\t\n"));
}

#[test]
fn tabs_for_spaces_except_as_nesting_in_ecd_and_yaml() {
    for (name, text) in SAMPLES {
        let tabbed = text.replace(' ', "\t");
        if name == "a.ecd" {
            inspect(name, &tabbed).exits(1).says("indented with a tab");
            assert_eq!(tree(name, tabbed.replace("\t\t", "  ")), tree(name, text));
        } else if name == "a.yaml" {
            inspect(name, &tabbed).exits(1).says("indent with spaces");
        } else {
            // `released` keeps the tabs, as it keeps all layout.
            assert_eq!(tree(name, tabbed).replace(r"\t", " "), tree(name, text), "{name}");
        }
    }
}

#[test]
fn a_legacy_code_page_is_refused_where_the_format_has_none() {
    for (name, text) in all_but(&["a.properties"]) {
        let latin_1: Vec<u8> = text.chars().map(|character| u8::try_from(character).unwrap()).collect();
        inspect(name, latin_1).exits(1).says("save the file as UTF-8");
    }
}

#[test]
fn a_no_break_space_in_place_of_a_space_is_named() {
    for (name, text) in SAMPLES {
        // To Java it is text, so there is only a warning.
        let status = i32::from(name != "a.properties");
        inspect(name, text.replace(' ', "\u{A0}")).exits(status).says("a no-break space");
    }
    inspect("a.yaml", "a:\u{A0}b").succeeds().says("warning: this is a no-break space").says("a.yaml:1:3");
    inspect("a.yaml", "a:\u{A0}b\nc: d").exits(1).says("found a no-break space").says("a.yaml:1:3");
    inspect("a.properties", "a =\u{A0}b").succeeds().says("so it is part of the value");
}

#[test]
fn typographic_quotes_in_place_of_quotes_are_named() {
    for (name, text) in all_but(&["a.yaml"]).filter(|(_, text)| text.contains('"')) {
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
