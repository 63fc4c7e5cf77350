//! Text in, a typed tree out. Nothing outside this folder sees a pest pair of the script or shell grammar.

mod blocks;
pub mod comments;
mod faults;
mod format;
mod grammar;
mod items;
mod recover;
pub mod shell;
mod statements;
mod template;
pub mod tree;

use std::sync::Arc;

pub use format::format;
pub use grammar::{NAME_SHAPE, ends_a_value, is_name};
pub use recover::parse_with_recovery;

use crate::source::{Diagnostic, Source, Span};
use grammar::{Pair, Rule, ends_with, fitted, is_value_line, name, no_name, read_file, span};

#[derive(Clone)]
pub struct Parsed {
    /// Absent when a fault leaves the script's structure in doubt; verifying it would only add false errors.
    pub module: Option<tree::Module>,
    /// The lines of the Submodules block, as far as they could be read in any case.
    pub submodules: Vec<(smol_str::SmolStr, Span)>,
    pub faults: Vec<Diagnostic>,
    /// Present if `module` is the guess of [`parse_with_recovery`]: the parts that it may leave out or misread.
    pub skipped: Option<Vec<Span>>,
}

impl Parsed {
    /// Whether the script's structure is in doubt.
    pub fn is_broken(&self) -> bool {
        self.module.is_none() || self.skipped.is_some()
    }
}

pub fn parse(source: &Arc<Source>) -> Parsed {
    let Some(file) = read_file(&source.text) else {
        // The grammar accepts every text, so pest has run out of stack.
        let fault = Diagnostic::error("this script is nested too deeply for the stack").at(source, Span::default());
        return Parsed { module: None, submodules: Vec::new(), faults: vec![fault], skipped: None };
    };
    let faults::Found { mut faults, structural, too_deep } = faults::find(source, &file);
    let module = if too_deep { None } else { blocks::only_module(source, file, structural, &mut faults) };
    let submodules = module.as_ref().map(tree::Module::submodules).unwrap_or_default();
    Parsed { module: module.filter(|_| !structural), submodules, faults, skipped: None }
}
