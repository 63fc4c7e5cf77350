//! Reads the list of files that a compiler says it used.

use std::path::Path;

use pest::Parser;
use pest::error::InputLocation;
use pest::iterators::Pair;

use crate::source::{Diagnostic, Span, decode, display_path, io_cause, limits, read_limited};
use grammar::{DepfileParser, Rule};

mod grammar {
    #[derive(pest_derive::Parser)]
    #[grammar = "../grammar/depfile.pest"]
    pub struct DepfileParser;
}

/// What a depfile says. Names are as it spells them.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Depfile {
    pub targets: Vec<String>,
    pub read: Vec<String>,
    /// The compiled interfaces of the C++ or Fortran modules that the source exports.
    pub written: Vec<String>,
    pub variables: Vec<String>,
}

pub(super) fn read(path: &Path) -> Result<Depfile, Diagnostic> {
    let bytes = read_limited(path, limits::DATA_FILE_BYTES).map_err(|error| {
        Diagnostic::error(format!("cannot read the depfile `{}`: {}", display_path(path), io_cause(&error)))
    })?;
    parse(path, bytes)
}

pub fn parse(path: &Path, bytes: Vec<u8>) -> Result<Depfile, Diagnostic> {
    let source = decode(path, bytes)?;
    let pairs = DepfileParser::parse(Rule::depfile, &source.text).map_err(|error| {
        let (InputLocation::Pos(at) | InputLocation::Span((at, _))) = error.location;
        let fault = Diagnostic::error("this line of the depfile is not a rule").at(&source, Span::new(at, at));
        fault.help("a depfile holds lines such as `a.o: a.c a.h`, as `cc -MD -MF` writes them")
    })?;
    let mut depfile = Depfile::default();
    for line in pairs.flat_map(Pair::into_inner) {
        match line.as_rule() {
            Rule::variable_name => depfile.variables.push(line.as_str().to_owned()),
            Rule::rule => depfile.add_rule(line),
            _ => {}
        }
    }
    Ok(depfile)
}

impl Depfile {
    fn add_rule(&mut self, rule: Pair<'_, Rule>) {
        let (targets, names): (Vec<_>, Vec<_>) = rule.into_inner().partition(|part| part.as_rule() == Rule::target);
        let targets: Vec<String> = targets.into_iter().map(unescaped).collect();
        // Order-only prerequisites follow a `|`.
        let names = names.into_iter().map(unescaped).filter(|name| name != "|");
        if targets.iter().any(|target| target == ".PHONY") {
            return;
        }
        if targets.iter().all(|target| module_interface(target).is_some()) {
            self.written.extend(names);
            return;
        }
        // An interface "depends" on the object file that is made with it.
        if targets.iter().all(|target| self.written.contains(target)) {
            return;
        }
        let before = self.read.len();
        self.read.extend(names.map(|name| module_interface(&name).unwrap_or(name)));
        if self.read.len() > before {
            // gfortran lists them beside the object file.
            let is_interface = |target: &&String| matches!(target.rsplit_once('.'), Some((_, "mod" | "smod")));
            self.written.extend(targets.iter().filter(is_interface).filter(|_| targets.len() > 1).cloned());
            self.targets.extend(targets);
        }
    }
}

fn unescaped(name: Pair<'_, Rule>) -> String {
    let parts = name.into_inner().map(|part| match (part.as_rule(), part.as_str()) {
        (Rule::escaped_blank, text) => &text[text.len() / 2..],
        (Rule::escaped, text) => &text[1..],
        (_, text) => text,
    });
    parts.collect()
}

/// g++ writes a C++ module as `NAME.c++m`, which is no file. This is where it keeps the module's compiled interface.
fn module_interface(name: &str) -> Option<String> {
    let module = [".c++m", ".c++-module", ".c++-header-unit"].iter().find_map(|suffix| name.strip_suffix(suffix))?;
    let file = match module.strip_prefix("./") {
        Some(header) => format!(",/{}", header.replace("../", ",,/")),
        None if module.starts_with('/') => format!(".{module}"),
        None => module.replace(':', "-"),
    };
    Some(format!("gcm.cache/{file}.gcm"))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(text: &str) -> Depfile {
        parse(Path::new("a.d"), text.into()).unwrap()
    }

    #[test]
    fn names_may_be_quoted_or_escaped() {
        let depfile = parsed("\"o 1\" o2: \"a b.h\" c\\ d.h e:f.h\\\n g$$.h | h\nc\\ d.h:\n");
        assert_eq!(depfile.read, ["a b.h", "c d.h", "e:f.h", "g$.h", "h"]);
        assert_eq!(depfile.targets, ["o 1", "o2"]);
    }

    #[test]
    fn modules_become_their_compiled_interfaces() {
        let depfile = parsed(
            "m.o gcm.cache/m.gcm: m.cc\nm.o gcm.cache/m.gcm: m:part.c++m ./h.h.c++m\nm.c++m: gcm.cache/m.gcm\n\
             .PHONY: m.c++m\ngcm.cache/m.gcm:| m.o\nCXX_IMPORTS += m:part.c++m \\\n ./h.h.c++m\n",
        );
        assert_eq!(depfile.read, ["m.cc", "gcm.cache/m-part.gcm", "gcm.cache/,/h.h.gcm"]);
        assert_eq!(depfile.written, ["gcm.cache/m.gcm"]);
    }

    #[test]
    fn variables_are_taken_from_comments() {
        assert_eq!(parsed("a: b\n# other\n# env-dep:UNSET\n# env-dep:SET=x y\n").variables, ["UNSET", "SET"]);
    }
}
