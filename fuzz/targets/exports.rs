//! Package exports: a released file loads, and resolves to the same versions.
#![no_main]

use modbuild::loaders::{Format, Node, Selector, select};
use modbuild_fuzz::Files;
use smol_str::SmolStr;

fn selected(tree: &Node, keys: &[&[SmolStr]]) -> Vec<SmolStr> {
    select(tree, &Selector { keys, file: "", format: Format::Exports, variable_at: &|_| None }, &mut |_| {}).unwrap()
}

fn versions(tree: &Node) -> [Vec<SmolStr>; 2] {
    let packages = selected(tree, &[&["packages".into()]]);
    let of_packages = selected(tree, &[&["packages".into()], &packages, &["version".into()]]);
    [selected(tree, &[&["version".into()]]), of_packages]
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut files = Files::with_main(bytes);
    if let Some(tree) = files.load(Format::Exports) {
        files.json(Format::Exports).unwrap();
        let released = selected(&tree, &[&["released".into()]]);
        let again = Files::with_main(released[0].as_bytes()).load(Format::Exports).unwrap();
        assert_eq!(versions(&again), versions(&tree));
    }
});
