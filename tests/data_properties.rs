//! What must hold for any data file, tried on generated ones. The seed is fixed, so every run tries the same.

use std::fmt::Write;
use std::path::Path;

use modbuild::loaders::{Format, Loader, NoScript, Notation, Selector, select, write_json};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use smol_str::SmolStr;

/// Runs `work` where every file holds `text`.
fn with_file<T>(text: &str, work: impl FnOnce(&mut Loader, &mut NoScript, &Path) -> T) -> T {
    let mut host = NoScript { read: &|_| Ok(text.into()), warn: &|_| {} };
    work(&mut Loader::default(), &mut host, Path::new("data"))
}

fn selected(text: &str, format: Format, keys: &[&[SmolStr]]) -> Vec<SmolStr> {
    let selector = Selector { keys, file: "data", format, variable_at: &|_| None };
    with_file(text, |loader, host, path| {
        select(&loader.tree(host, path, format).unwrap(), &selector, &mut |_| {}).unwrap()
    })
}

fn spec_as_json(text: &str) -> Vec<u8> {
    let mut json = Vec::new();
    with_file(text, |loader, host, path| {
        write_json(&loader.tree(host, path, Format::Spec).unwrap(), &mut json, host).unwrap()
    });
    json
}

fn expanded(text: &str, arguments: &[&[SmolStr]]) -> String {
    with_file(text, |loader, host, path| loader.expand_spec(host, path, arguments, Notation::Spec).unwrap())
}

fn any_spec() -> impl Strategy<Value = String> {
    let leaf = prop::string::string_regex(concat!(
        r#"[+-]?[0-9]{1,22}(L|\.[0-9]{1,3})?|TRUE|FALSE|\$\{[a-z]{1,3}\}"#,
        r#"|"([a-t é😀\n$#{}',]|\\[nrtbf"\\'07]|\\u00[0-9a-f]{2}){0,9}"|'[a"\n]{0,4}'|"""[a\\\n](["\\]?[a\n]){0,4}""""#,
        r#"|@\("(a|\$x |\\"|#if\(true\)b#\{end\}|#set\(\$x = '\$y'\)){0,4}"\)"#,
    ));
    leaf.unwrap().prop_recursive(4, 30, 4, |inner| {
        (prop::collection::vec(inner, 0..4), 0..3).prop_map(|(members, shape)| match shape {
            0 => format!("[ {} ]", members.join(",\n")),
            1 => format!("a.B$C({})", members.join(",")),
            _ => {
                let entries = members.iter().enumerate().map(|(key, member)| format!(r#"'\"{key}' : {member}"#));
                format!("{{{}}}", entries.collect::<Vec<_>>().join(","))
            }
        })
    })
}

fn any_exports() -> impl Strategy<Value = String> {
    const VERSION: &str = r"[0-9]{1,2}(\.[0-9]{1,2}(\.[0-9]{1,2}(\.[a-z_-]{1,3})?)?)?";
    const REST: &str = r"( *< *1000)?( *@ *(major|minor|micro|none))?( # 1\.0 @ major)?";
    let text = |pattern: String| prop::string::string_regex(&pattern).unwrap();
    let package = text(format!(r"( inherit|: *(inherit|\$bundle|\$group|{VERSION})){REST}(\n\+ x=1\.0)?\n?"));
    let own = || text(format!("{VERSION}{REST}"));
    (own(), own(), prop::collection::vec(package, 0..6)).prop_map(|(bundle, group, packages)| {
        let mut file = format!("$group: {group}\n");
        for (number, package) in packages.iter().enumerate() {
            writeln!(file, "p{number}{package}").unwrap();
        }
        file + "$bundle: " + &bundle
    })
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn an_expanded_spec_parses_back_to_the_same_value(spec in any_spec()) {
        let once = expanded(&spec, &[]);
        prop_assert_eq!(spec_as_json(&once), spec_as_json(&spec));
        prop_assert_eq!(expanded(&once, &[]), once);
    }

    #[test]
    fn any_argument_comes_back_as_the_same_text(argument in r#"(["'\\$#{}()@u\r\n\x00]|.){0,12}"#) {
        let argument = SmolStr::from(argument);
        let spec = expanded(r##"[${0:x}, @("#arg(0,'x')")]"##, &[std::slice::from_ref(&argument)]);
        prop_assert_eq!(selected(&spec, Format::Spec, &[]), [argument.clone(), argument]);
    }

    #[test]
    fn a_released_exports_file_resolves_to_the_same_versions(file in any_exports()) {
        let of = |text: &str, key: &str| selected(text, Format::Exports, &[&[key.into()]]);
        let released = of(&file, "released").remove(0);
        prop_assert_eq!(of(&released, "bnd"), of(&file, "bnd"));
        prop_assert_eq!(of(&released, "baseline"), of(&file, "version"));
        prop_assert_eq!(of(&released, "released"), [released]);
    }

    #[test]
    fn the_order_has_each_element_after_all_that_it_requires(edges in prop::collection::vec((0..8_u8, 0..8_u8), 0..20)) {
        let mut file = String::from("v1\nsource s\n");
        for (one, other) in edges {
            // From the lower number to the higher, so that there is no cycle.
            writeln!(file, "/e{}\n  > /e{}", one.min(other), one.max(other)).unwrap();
        }
        let order = selected(&file, Format::Ecd, &[&["order".into()]]);
        prop_assert_eq!(order.len(), selected(&file, Format::Ecd, &[&["elements".into()]]).len());
        for position in 0..order.len() {
            let requires = selected(&file, Format::Ecd, &[&["elements".into()], &order[position..=position], &["requires".into()]]);
            prop_assert!(requires.iter().all(|required| !order[position..].contains(required)));
        }
    }
}
