//! Package exports: a released file loads, and resolves to the same versions.
#![no_main]

use modbuild::loaders::{Format, Node, select};
use modbuild_fuzz::Files;
use smol_str::SmolStr;

fn versions(tree: &Node) -> [Vec<SmolStr>; 2] {
    let packages = select(tree, &[&["packages".into()]], "").unwrap();
    let of_packages = select(tree, &[&["packages".into()], &packages, &["version".into()]], "").unwrap();
    [select(tree, &[&["version".into()]], "").unwrap(), of_packages]
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut files = Files::with_main(bytes);
    if let Some(tree) = files.load(Format::Exports) {
        files.json(Format::Exports).unwrap();
        let released = select(&tree, &[&["released".into()]], "").unwrap();
        let again = Files::with_main(released[0].as_bytes()).load(Format::Exports).unwrap();
        assert_eq!(versions(&again), versions(&tree));
    }
});
