//! Reads altered text, and pairs its directives up into blocks.

use std::sync::Arc;

use pest::iterators::Pair;
use smol_str::SmolStr;

use super::dashes::{DashedNames, dashed_names, without_dashes};
use super::{Expression, Piece, Template};
use crate::loaders::parsing::{Expected, Grammar, quoted, too_deep, unexpected, with_stack};
use crate::loaders::text::Text;
use crate::source::limits::NESTING;
use crate::source::{Diagnostic, Source, Span};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/altered.pest"]
struct AlteredGrammar;

impl Grammar<Rule> for AlteredGrammar {
    fn expected(rule: Rule) -> Option<Expected> {
        const ARG: &str = "write an argument as `#arg(0,'description')`";
        Some(match rule {
            Rule::no_open => ("`(` after the directive", r"to write a directive's name as text, put \\ before its `#`"),
            Rule::no_close => ("`)`", "close the parenthesis, or put an operator between two values"),
            Rule::no_brace => ("`}`", "close the brace"),
            Rule::no_bracket => ("`,` or `]`", "write a list as `[a, b]`, and a range as `[1..3]`"),
            Rule::no_colon => ("`:` after the key", "write a map as `{'key': value}`"),
            Rule::no_equals => ("`=`", "write `#set($name = value)`"),
            Rule::no_in => ("`in`", "write `#foreach($item in $list)`"),
            Rule::no_variable => ("a variable", "write its name with a `$`, as in `$item`"),
            Rule::no_position => ("the argument's number", ARG),
            Rule::no_description => ("the argument's description, in quotes", ARG),
            Rule::no_operand => ("a value", "write `$name`, 'text', a number, true, false, a list or a map"),
            _ => return None,
        })
    }
}

/// The text being parsed, and the file that it stands in.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a> {
    pub source: &'a Arc<Source>,
    pub text: &'a Text,
    pub dashed: &'a DashedNames<'a>,
}

/// A block whose `#end` is still to come.
struct Block {
    span: Span,
    /// The pieces before the block.
    outer: Vec<Piece>,
    head: Head,
}

enum Head {
    /// The finished branches, and the condition of the current one.
    If(Vec<(Option<Expression>, Template)>, Option<Expression>),
    Foreach(SmolStr, Expression),
}

impl Template {
    pub fn parse(source: &Arc<Source>, text: &Text) -> Result<Self, Diagnostic> {
        Self::read(Reader { source, text, dashed: &dashed_names(&text.text) })
    }

    pub(super) fn read(reader: Reader) -> Result<Self, Diagnostic> {
        with_stack(|| Assembler { reader, pieces: Vec::new(), blocks: Vec::new() }.assemble())
    }
}

impl<'a> Reader<'a> {
    /// The pair's own text may have lost its dashes.
    pub fn written(self, pair: &Pair<Rule>) -> &'a str {
        &self.text.text[pair.as_span().start()..pair.as_span().end()]
    }

    pub fn span(self, pair: &Pair<Rule>) -> Span {
        Span::new(self.text.in_file(pair.as_span().start()), self.text.in_file(pair.as_span().end()))
    }

    fn fault(self, pair: &Pair<Rule>) -> Option<Diagnostic> {
        let at = || self.span(pair).start();
        let never_closed = |open: &str, close: &str| {
            let error = Diagnostic::error(format!("this `{open}` is never closed"));
            Some(error.at(self.source, Span::new(at(), at() + open.len())).help(format!("end it with `{close}`")))
        };
        match pair.as_rule() {
            Rule::no_comment_end => never_closed("#*", "*#"),
            Rule::no_verbatim_end => never_closed("#[[", "]]#"),
            Rule::too_deep => Some(too_deep(self.source, at())),
            Rule::unsupported => Some(
                Diagnostic::error(format!("altered text does not support the directive {}", quoted(pair.as_str())))
                    .at(self.source, self.span(pair))
                    .help(r"there are #arg, #set, #if, #elseif, #else, #foreach, #break and #end; for text, put \\ before the `#`"),
            ),
            rule => AlteredGrammar::expected(rule).map(|(what, how)| {
                if !pair.as_str().is_empty() {
                    return unexpected(self.source, at(), (what, how));
                }
                let error = Diagnostic::error(format!("expected {what}, found the end of the altered text"));
                error.at(self.source, self.span(pair)).help(how)
            }),
        }
    }
}

struct Assembler<'a> {
    reader: Reader<'a>,
    /// Those of the innermost open block.
    pieces: Vec<Piece>,
    blocks: Vec<Block>,
}

impl Assembler<'_> {
    fn assemble(mut self) -> Result<Template, Diagnostic> {
        let whole = without_dashes(&self.reader.text.text, self.reader.dashed);
        let pairs = AlteredGrammar::run(Rule::template, &whole);
        if let Some(fault) = pairs.clone().flatten().find_map(|pair| self.reader.fault(&pair)) {
            return Err(fault);
        }
        for pair in pairs {
            let written = self.reader.written(&pair);
            match pair.as_rule() {
                Rule::plain | Rule::stray => self.push_text(written),
                Rule::verbatim => self.push_text(&written[3..written.len() - 3]),
                Rule::escaped_quiet => self.push_text(&written.replacen('\\', "", 1)),
                Rule::escaped_directive | Rule::escaped_reference | Rule::reference | Rule::arg => self.inline(pair)?,
                _ => self.directive(pair)?,
            }
        }
        match self.blocks.last() {
            None => Ok(Template(self.pieces.into())),
            Some(Block { span, head, .. }) => {
                let name = if matches!(head, Head::If(..)) { "#if" } else { "#foreach" };
                Err(self.misplaced(*span, &format!("this `{name}` has no `#end`"), "close it with `#end`"))
            }
        }
    }

    fn push_text(&mut self, text: &str) {
        match self.pieces.last_mut() {
            Some(Piece::Text(before)) => before.push_str(text),
            _ => self.pieces.push(Piece::Text(text.to_owned())),
        }
    }

    fn inline(&mut self, pair: Pair<Rule>) -> Result<(), Diagnostic> {
        let parts: Vec<_> = pair.clone().into_inner().collect();
        let piece = match pair.as_rule() {
            Rule::escaped_directive => {
                let name = pair.as_str().trim_start_matches('\\');
                self.push_text(&"\\".repeat((pair.as_str().len() - name.len()) / 2));
                self.push_text(name);
                return Ok(());
            }
            Rule::escaped_reference => {
                Piece::Reference(parts[0].as_str().len(), self.reader.reference(parts[1].clone())?)
            }
            Rule::arg => Piece::Argument {
                position: parts[0].as_str().parse().unwrap_or(usize::MAX),
                description: self.reader.unquoted(&parts[1]).text.into(),
                written: self.reader.written(&pair).into(),
                span: self.reader.span(&pair),
            },
            _ => Piece::Reference(0, self.reader.reference(pair)?),
        };
        self.pieces.push(piece);
        Ok(())
    }

    fn directive(&mut self, pair: Pair<Rule>) -> Result<(), Diagnostic> {
        let (rule, span) = (pair.as_rule(), self.reader.span(&pair));
        let mut parts = pair.into_inner();
        let expression = parts.next_back().map(|expression| self.reader.expression(expression)).transpose()?;
        let target = parts.next().map(|target| self.reader.reference(target)).transpose()?;
        match (rule, target, expression) {
            (Rule::set, Some(target), Some(value)) => self.pieces.push(Piece::Set(target, Box::new(value))),
            (Rule::foreach, Some(target), Some(list)) => self.open(span, Head::Foreach(target.name, list))?,
            (Rule::break_, ..) => self.pieces.push(Piece::Break),
            (Rule::if_, _, condition) => self.open(span, Head::If(Vec::new(), condition))?,
            (Rule::elseif | Rule::else_, _, condition) => self.next_branch(span, condition)?,
            (Rule::end, ..) => self.close(span)?,
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, span: Span, head: Head) -> Result<(), Diagnostic> {
        if self.blocks.len() == NESTING {
            return Err(too_deep(self.reader.source, span.start()));
        }
        self.blocks.push(Block { span, outer: std::mem::take(&mut self.pieces), head });
        Ok(())
    }

    fn next_branch(&mut self, span: Span, next: Option<Expression>) -> Result<(), Diagnostic> {
        let name = if next.is_some() { "#elseif" } else { "#else" };
        let Some(Block { head: Head::If(branches, condition @ Some(_)), .. }) = self.blocks.last_mut() else {
            let help = "the order is `#if`, any `#elseif`, at most one `#else`, then `#end`";
            return Err(self.misplaced(span, &format!("this `{name}` follows no `#if` or `#elseif`"), help));
        };
        branches.push((std::mem::replace(condition, next), Template(std::mem::take(&mut self.pieces).into())));
        Ok(())
    }

    fn close(&mut self, span: Span) -> Result<(), Diagnostic> {
        let Some(Block { outer, head, .. }) = self.blocks.pop() else {
            let help = r"remove it; to write it as text, put \\ before the `#`";
            return Err(self.misplaced(span, "this `#end` closes no `#if` or `#foreach`", help));
        };
        let body = Template(std::mem::replace(&mut self.pieces, outer).into());
        self.pieces.push(match head {
            Head::If(mut branches, condition) => {
                branches.push((condition, body));
                Piece::If(branches)
            }
            Head::Foreach(name, list) => Piece::Foreach(name, Box::new(list), body),
        });
        Ok(())
    }

    fn misplaced(&self, span: Span, message: &str, help: &str) -> Diagnostic {
        Diagnostic::error(message).at(self.reader.source, span).help(help)
    }
}
