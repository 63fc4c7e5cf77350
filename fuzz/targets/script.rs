//! Scripts: any text is parsed and verified, and each message has a place and can be drawn. Nothing is run.
#![no_main]

use std::path::Path;

use modbuild::project::{Script, Start, load};
use modbuild::source::{Diagnostic, decode};
use modbuild::{syntax, verify};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(source) = modbuild_fuzz::checked(decode(Path::new("build.module"), bytes.into())) else { return };
    let mut parsed = syntax::parse(&source);
    let is_sound = parsed.faults.is_empty();
    // Loading them would search the real file system.
    parsed.submodules.clear();
    if let Some(module) = &mut parsed.module {
        module.members.retain(|member| !matches!(member, syntax::tree::Member::Imports(_)));
    }
    let root = Script { directory: "/project".into(), source: source.clone(), parsed };
    let verified = verify::verify(load(Start { root, start_directory: "/project".into() }));
    assert_eq!(verified.program.is_none(), verified.diagnostics.iter().any(Diagnostic::is_error));
    for diagnostic in verified.diagnostics.into_iter().take(20) {
        assert!(!diagnostic.message().contains("too deeply for the stack"), "the grammar accepts every text");
        modbuild_fuzz::checked::<()>(Err(diagnostic));
    }
    if is_sound {
        modbuild_fuzz::checked(syntax::format(&source));
    }
});
