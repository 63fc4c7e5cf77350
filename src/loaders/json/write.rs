//! Prints a tree as indented JSON, for `--inspect`.

use std::io::{self, Write};

use crate::loaders::Host;
use crate::loaders::tree::Node;
use crate::loaders::warnings::Warnings;
use crate::source::Diagnostic;
use crate::source::limits::VALUE_ELEMENTS;

#[derive(Debug)]
pub enum WriteError {
    Io(io::Error),
    TooLarge(Diagnostic),
}

impl From<io::Error> for WriteError {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

/// A part that would be an error to select, such as the order of a cyclic model, is `null` and gives a warning.
pub fn write_json(node: &Node, out: &mut dyn Write, host: &mut dyn Host) -> Result<(), WriteError> {
    let mut writer = Writer { out, indent: String::from("\n"), computed_members: 0, warnings: Warnings::default() };
    let written = writer.node(node);
    writer.warnings.finish().for_each(|warning| host.warn(warning));
    written?;
    Ok(out.write_all(b"\n")?)
}

struct Writer<'a> {
    out: &'a mut dyn Write,
    /// A line break, and the spaces that start the next line.
    indent: String,
    /// Transitive dependencies grow with the square of a file's size, so they need a bound.
    computed_members: usize,
    warnings: Warnings,
}

impl Writer<'_> {
    fn node(&mut self, node: &Node) -> Result<(), WriteError> {
        match node {
            Node::Nothing => self.out.write_all(b"null")?,
            Node::Text(text) => self.string(text)?,
            Node::Number(digits) => self.out.write_all(digits.as_bytes())?,
            Node::Truth(truth) => write!(self.out, "{truth}")?,
            Node::List(members) => self.group(*b"[]", members.iter().map(|member| (None, member)))?,
            Node::Map(map) => self.group(*b"{}", map.iter().map(|(key, value)| (Some(key.as_str()), value)))?,
            Node::Deferred(deferred) => match deferred.compute_without_keeping() {
                Ok(computed) => self.computed(&computed)?,
                Err(fault) => {
                    self.warnings.add(|| fault.into_warning().note("so that part of the tree is shown as null"));
                    self.node(&Node::Nothing)?;
                }
            },
        }
        Ok(())
    }

    fn computed(&mut self, node: &Node) -> Result<(), WriteError> {
        if let Node::List(members) = node {
            self.computed_members += members.len();
        }
        if self.computed_members > VALUE_ELEMENTS {
            let message = format!("the tree's computed lists hold more than the limit of {VALUE_ELEMENTS} elements");
            return Err(WriteError::TooLarge(Diagnostic::error(message).help("select the part you need in a script")));
        }
        self.node(node)
    }

    fn group<'n>(
        &mut self,
        [open, close]: [u8; 2],
        members: impl Iterator<Item = (Option<&'n str>, &'n Node)>,
    ) -> Result<(), WriteError> {
        self.out.write_all(&[open])?;
        self.indent.push_str("  ");
        let mut empty = true;
        for (key, member) in members {
            self.out.write_all(if empty { b"" } else { b"," })?;
            self.out.write_all(self.indent.as_bytes())?;
            if let Some(key) = key {
                self.string(key)?;
                self.out.write_all(b": ")?;
            }
            self.node(member)?;
            empty = false;
        }
        self.indent.truncate(self.indent.len() - 2);
        if !empty {
            self.out.write_all(self.indent.as_bytes())?;
        }
        Ok(self.out.write_all(&[close])?)
    }

    fn string(&mut self, text: &str) -> io::Result<()> {
        Ok(serde_json::to_writer(&mut *self.out, text)?)
    }
}
