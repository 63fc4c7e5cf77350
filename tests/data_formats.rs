//! TOML, YAML, XML, properties and JSON: their trees, their faults and their limits.

mod common;

use std::fmt::Write;

use common::{Project, Run};
use serde_json::{Value, json};

fn inspect(name: &str, content: impl AsRef<[u8]>) -> Run {
    Project::new().file(name, content).run(&format!("--inspect {name}"))
}

/// As text, so that the order of keys counts.
#[track_caller]
fn reads(name: &str, content: impl AsRef<[u8]>, expected: &Value) {
    let tree: Value = serde_json::from_str(&inspect(name, content).succeeds().stdout).unwrap();
    assert_eq!(tree.to_string(), expected.to_string());
}

#[track_caller]
fn refuses(name: &str, cases: &[(&str, &str, &str)]) {
    for (content, place, cause) in cases {
        inspect(name, content).exits(1).says(&format!("{name}:{place}")).says(cause);
    }
}

fn print(name: &str, content: &str, arguments: &str) -> Run {
    Project::with_rule(&format!("PRINT({arguments});")).file(name, content).run("r")
}

#[test]
fn toml_keeps_numbers_and_dates_as_written() {
    let toml = "z = [1.10, +1_000, 0xFF, 1E3, -inf]\nday = 1979-05-27 07:32:00.50z\non = true\n\
                [b.c]\n'k.1' = \"\\u00e9\"\n[[a]]\nx.y = '''\n\\n'''\n[[a]]\n[b]\nd = {}";
    let tree = json!({"z": ["1.10", "+1_000", "0xFF", "1E3", "-inf"], "day": "1979-05-27 07:32:00.50z", "on": true,
        "b": {"c": {"k.1": "é"}, "d": {}}, "a": [{"x": {"y": "\\n"}}, {}]});
    reads("a.toml", toml, &tree);
    print("a.toml", toml, "LOADTOML(a.toml, b, c, k.1)").prints(&["é"]);
    refuses(
        "a.toml",
        &[
            ("a = 1\na = 2", "2:1", "`a` is defined twice"),
            ("é = 1", "1:1", "not valid TOML"),
            ("a = b", "1:5", "quoted"),
        ],
    );
}

#[test]
fn yaml_scalars_are_text_and_null_is_nothing() {
    let yaml = "on: [no, 1.10, 010, true, 2024-01-01, !Ref x]\nnull: [null, ~, NULL, 'null', !!str ~, '']\n\
                1.0:\ne: !!str\nf: >-\n  a\n  b\n";
    let tree = json!({"on": ["no", "1.10", "010", "true", "2024-01-01", "x"],
        "null": [null, null, null, "null", "~", ""], "1.0": null, "e": "", "f": "a b"});
    reads("a.yml", yaml, &tree);
    print("a.yml", yaml, r#"SIZE(LOADYAML(a.yml, "1.0")), LOADYAML(a.yml, on, 1)"#).prints(&["0, 1.10"]);
}

#[test]
fn several_yaml_documents_are_a_list() {
    reads("a.yaml", "---\na: 1\n---\nb\n...\n", &json!([{"a": "1"}, "b"]));
    reads("a.yaml", "---\n- a\n...\n", &json!(["a"]));
    reads("a.yaml", "# nothing\n", &Value::Null);
}

#[test]
fn a_yaml_map_overrides_what_it_merges_and_the_first_merged_map_the_later_ones() {
    let yaml = "- &a {x: 1, y: &one 1}\n- &b {<<: *a, y: 2, z: 2}\n- {x: 3, <<: [*a, *b], '<<': *one, *one : k}";
    let merged = json!({"x": "3", "y": "1", "z": "2", "<<": "1", "1": "k"});
    reads("a.yaml", yaml, &json!([{"x": "1", "y": "1"}, {"x": "1", "y": "2", "z": "2"}, merged]));
}

#[test]
fn a_yaml_fault_is_shown_at_its_place() {
    refuses(
        "a.yaml",
        &[
            ("é: b: c", "1:5", "quote text that holds `: `"),
            ("a: *b", "1:4", "define it earlier"),
            ("a: &a [*a]", "1:8", "inside the value that it names"),
            ("a: 1\n<<: b", "2:1", "merges a map"),
            ("a: {{ b }}", "1:5", "a key must be text"),
            ("a:\n\tb: 1", "2:", "indent with spaces"),
        ],
    );
    inspect("a.yaml", "a: 1\na: 2").prints(&["{", r#"  "a": "2""#, "}"]).says("appears twice").says("a.yaml:2:1");
}

#[test]
fn properties_are_one_map_of_texts() {
    let file = "! c\\\na.b = x \\\n   y \nc:\\u00e9\\t\\=\n\\ k\\: v\nempty\nc = \\ud83d\\ude00\\\\\nd = # no comment";
    let tree = json!({"a.b": "x y ", "c": "😀\\", " k:": "v", "empty": "", "d": "# no comment"});
    reads("a.properties", file, &tree);
    print("a.properties", file, "LOADPROPERTIES(a.properties, a.b)").prints(&["x y "]);
    reads("a.properties", b"a=\xE9", &json!({"a": "é"}));
    refuses("a.properties", &[("a = b\\\n  C:\\users", "2:5", r"\u escape")]);
}

#[test]
fn an_xml_element_is_its_text_or_a_map() {
    let xml = "<?xml version='1.0'?><!DOCTYPE r [<!ENTITY v '1.&#48;'>]>\n<r xmlns='u' xmlns:p='v' p:id='&v;'>\n\
               <a>\n  x &amp;<!-- c --> <![CDATA[<y>]]>\n</a><p:b/><a k=''>z</a>one <?pi?>two\
               <s xml:space='preserve'> </s></r>";
    let root = json!({"@p:id": "1.0", "a": ["x & <y>", {"@k": "", "#text": "z"}], "p:b": "",
        "s": {"@xml:space": "preserve", "#text": " "}, "#text": "one two"});
    reads("a.xml", xml, &json!({"r": root}));
}

#[test]
fn keys_for_many_xml_elements_fit_one_or_none() {
    let select = |xml: &str, keys: &str| print("a.xml", xml, &format!("LOADXML(a.xml, {keys})"));
    select("<r><d><n>a</n></d></r>", "r, d, 0, n").prints(&["a"]);
    select("<r><d>a</d><d k='v'>b</d></r>", r##"r, d, "#text""##).prints(&["a", "b"]);
    select("<r><d>a</d></r>", r##"r, d, "#text""##).prints(&["a"]);
    select("<r>\n</r>", "r, d, n").prints(&[]);
    select("<r><d>a</d></r>", "r, d, 1").exits(1).says("is a single value");
    print("a.json", r#"{"d": "a"}"#, "LOADJSON(a.json, d, 0)").exits(1).says("is a single value");
}

#[test]
fn xml_is_read_in_the_encoding_that_it_declares() {
    let declaring = |name: &str, text: &[u8]| {
        [format!("<?xml version='1.0' encoding='{name}'?><a>").as_bytes(), text, b"</a>"].concat()
    };
    for (name, bytes, text) in [
        ("ISO-8859-1", &b"\xE9\x80"[..], "é\u{80}"),
        ("ISO-8859-1", "é".as_bytes(), "Ã©"),
        ("windows-1252", b"\x80", "€"),
        ("ISO8859_15", b"\xA4", "€"),
        ("Shift_JIS", b"\x93\xFA", "日"),
        ("utf-16", "é".as_bytes(), "é"),
    ] {
        reads("a.xml", declaring(name, bytes), &json!({"a": text}));
    }
    reads("a.xml", [b"\xEF\xBB\xBF".to_vec(), declaring("ISO-8859-1", "é".as_bytes())].concat(), &json!({"a": "é"}));
    reads("a.xml", "<a>é</a>".encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>(), &json!({"a": "é"}));
    inspect("a.xml", declaring("EBCDIC", b"")).exits(1).says("`EBCDIC` is not supported").says("a.xml:1:31");
    inspect("a.xml", declaring("Shift_JIS", b"\x93<")).exits(1).says("not valid in `Shift_JIS`").says("a.xml:1:46");
    let both = Project::with_rule("PRINT(LOADXML(a.xml, a));\nPRINT(LOADPROPERTIES(a.xml));");
    both.file("a.xml", declaring("windows-1252", b"\x80")).run("r").prints(&["€", "<?xml"]);
}

#[test]
fn no_external_entity_is_read() {
    let project = Project::new().file("other.txt", "hidden").file("other.dtd", "<!ENTITY e 'hidden'>");
    for doctype in ["[<!ENTITY e SYSTEM 'other.txt'>]", "SYSTEM 'other.dtd'", "[<!ENTITY % p SYSTEM 'other.dtd'>%p;]"] {
        project.write("a.xml", format!("<!DOCTYPE a {doctype}><a>&e;</a>"));
        project.run("--inspect a.xml").exits(1).printed(&[]).never_says("hidden").says("never read");
    }
    reads("a.xml", "<!DOCTYPE a SYSTEM 'missing.dtd'><a>b</a>", &json!({"a": "b"}));
}

#[test]
fn an_xml_fault_is_shown_at_its_place() {
    refuses(
        "a.xml",
        &[
            ("\n<a>é<b></a>", "2:8", "`<b>` is closed by `</a>`"),
            ("<a>b & c</a>", "1:6", "&amp;"),
            ("<a>\n<b/>\n", "2:5", "ends inside an element"),
            ("<a/><b/>", "1:5", "one element"),
            ("", "1:1", "there is no element"),
        ],
    );
}

#[test]
fn json_takes_comments_and_trailing_commas() {
    let text = "// é\n{\"a//\": [1, /* ], */ \"/*\\\"\", /**/ ], // \"\n}";
    reads("a.json", text, &json!({"a//": [1, "/*\""]}));
    refuses(
        "a.json",
        &[
            ("[,]", "1:2", "remove this comma"),
            ("[1] /*/", "1:5", "never closed"),
            ("/* é */ [1/**/2]", "1:15", "JSON"),
        ],
    );
}

#[test]
fn a_json_number_keeps_its_spelling_and_can_be_compared() {
    let numbers = ["1E3", "1e3", "-0", "1.50e+03", "-2E-2", "7"];
    print("a.json", &format!("[{}]", numbers.join(",")), "LOADJSON(a.json)").prints(&numbers);
    let rising = "-1e3 -999 -2E-2 0e9 1e-400 0.0011 12e-4 100 1e3 1000.5 0.11e4 1E+400".split(' ').collect::<Vec<_>>();
    let mut body = String::from("if 1e3 >= 1000.0 then if 10e-1 <= 01 then PRINT(equal); end end\n");
    for [low, high] in rising.array_windows() {
        writeln!(body, "if \"{low}\" >= \"{high}\" then PRINT(\"{low}\"); end").unwrap();
    }
    Project::with_rule(&body).run("r").prints(&["equal"]);
    Project::with_rule("if 1e > 1 then PRINT(a); end").run("r").says("not a single number");
}

#[test]
fn every_format_nests_up_to_the_limit_and_no_further() {
    type Nested = fn(usize) -> String;
    let forms: [(&str, Nested); 6] = [
        ("a.toml", |depth| format!("a = {}1.5{}", "[".repeat(depth - 1), "]".repeat(depth - 1))),
        ("a.toml", |depth| format!("{}a = 1.5", "a.".repeat(depth - 1))),
        ("a.toml", |depth| format!("[{}a]\n{}a = 1", "a.".repeat(99), "a.".repeat(depth - 101))),
        ("a.yaml", |depth| format!("{}{}", "[".repeat(depth), "]".repeat(depth))),
        ("a.yaml", |depth| format!("- &a [[]]\n{}*a", "- ".repeat(depth - 2))),
        ("a.xml", |depth| format!("{}{}", "<a>".repeat(depth), "</a>".repeat(depth))),
    ];
    for (name, nested) in forms {
        inspect(name, nested(256)).succeeds();
        for depth in [257, 100_000] {
            inspect(name, nested(depth)).exits(1).says("deeper than the limit of 256");
        }
    }
}

#[test]
fn aliases_and_entities_that_multiply_are_refused() {
    let mut lists = String::from("0: &0 {k: v}\n");
    let mut merges = lists.clone();
    let mut entities = String::from("<!ENTITY e0 'ha'>");
    for (level, below) in (1..40).zip(0..) {
        writeln!(lists, "{level}: &{level} [*{below}, *{below}]").unwrap();
        writeln!(merges, "{level}: &{level} {{a: {{<<: *{below}}}, b: {{<<: *{below}}}}}").unwrap();
        write!(entities, "<!ENTITY e{level} '&e{below};&e{below};'>").unwrap();
    }
    let long = "x".repeat(100_000);
    for yaml in [lists, merges, format!("- &a {long}\n{}", "- *a\n".repeat(3000))] {
        inspect("a.yaml", yaml).exits(1).says("the aliases stand for more than the limit");
    }
    for (declarations, text) in [
        (entities, "&e39;".to_owned()),
        (format!("<!-- <!ENTITY e ' --><!ENTITY e '{long}'>"), "&e;".repeat(3000)),
        ("<!ENTITY e '&e;'>".to_owned(), "&e;".to_owned()),
    ] {
        inspect("a.xml", format!("<!DOCTYPE a [{declarations}]><a>{text}</a>")).exits(1).says("the limit of");
    }
}
