//! The options: how they are read, and what follows from them.

mod definition;
mod values;

use std::ffi::OsString;

use clap::{ColorChoice, Parser};

use crate::process::jobserver;
pub use definition::{Options, USAGE};
pub use values::{GraphFormat, Shell};

impl Options {
    /// Most command lines have no option, and are spared the time that it takes to describe all of them to clap.
    pub fn read() -> Self {
        let word = |argument: OsString| argument.into_string().ok().filter(|word| !word.starts_with('-'));
        let words: Option<Vec<String>> = std::env::args_os().skip(1).map(word).collect();
        words.map_or_else(Self::parse, |words| Self { words, ..Self::default() })
    }

    /// `-n`, given here or to the `make` above.
    pub fn is_dry_run(&self) -> bool {
        self.dry_run || jobserver::parent_is_dry_run()
    }

    /// Whether it asks for nothing but that the rules run.
    pub fn is_plain_run(&self) -> bool {
        let asks_for_more =
            self.is_dry_run() || self.always_run || self.audit || self.prune || self.remember || self.verbose;
        !asks_for_more && self.only.is_none() && self.trace.is_none()
    }

    pub fn may_start_commands(&self) -> bool {
        let only_prints = self.help || self.man || self.list || self.names || self.cache_info || self.outputs;
        let only_prints = only_prints || self.show_import.is_some() || self.lsp;
        !(only_prints || self.check || self.fmt || self.init || self.completions.is_some() || self.inspect.is_some())
    }

    /// Whether colour is forced on or off.
    pub fn colour(&self) -> Option<bool> {
        (self.color != ColorChoice::Auto).then_some(self.color == ColorChoice::Always)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clap_has_the_same_defaults() {
        assert_eq!(format!("{:?}", Options::parse_from(["modbuild"])), format!("{:?}", Options::default()));
    }
}
