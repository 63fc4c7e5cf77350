//! Reads the references and expressions of altered text, in which the grammar has found no fault.

use std::iter::Peekable;

use pest::iterators::{Pair, Pairs};
use smol_str::SmolStr;

use super::datum::Datum;
use super::operators::Operator;
use super::parse::{Reader, Rule};
use super::{Access, Expression, Prefix, Reference, Template, Term};
use crate::loaders::parsing::with_stack;
use crate::loaders::text::Text;
use crate::source::Diagnostic;

type Tokens<'a> = Peekable<Pairs<'a, Rule>>;

impl Reader<'_> {
    pub fn reference(self, pair: Pair<Rule>) -> Result<Box<Reference>, Diagnostic> {
        let mut reference = Reference {
            name: SmolStr::default(),
            accesses: Vec::new(),
            quiet: false,
            default: None,
            written: self.written(&pair).into(),
            span: self.span(&pair),
        };
        for part in pair.into_inner() {
            match part.as_rule() {
                Rule::quiet => reference.quiet = true,
                Rule::name | Rule::braced_name => reference.name = self.written(&part).into(),
                Rule::expression => reference.default = Some(Box::new(self.expression(part)?)),
                _ => reference.accesses.push(self.access(part)?),
            }
        }
        reference.accesses.shrink_to_fit();
        Ok(Box::new(reference))
    }

    fn access(self, pair: Pair<Rule>) -> Result<Access, Diagnostic> {
        let rule = pair.as_rule();
        let mut parts = pair.into_inner();
        let first = parts.next().expect("the grammar gives each access a name or a key");
        Ok(match rule {
            Rule::property => Access::Property(first.as_str().into()),
            Rule::method => Access::Method(first.as_str().into(), self.atoms(parts)?),
            _ => Access::Index(self.atom(first)?),
        })
    }

    pub fn expression(self, pair: Pair<Rule>) -> Result<Expression, Diagnostic> {
        with_stack(|| self.chain(&mut pair.into_inner().peekable(), 0))
    }

    /// Takes operands for as long as the operators between them have at least this precedence.
    fn chain(self, tokens: &mut Tokens, precedence: u8) -> Result<Expression, Diagnostic> {
        if precedence > Operator::HIGHEST_PRECEDENCE {
            return self.operand(tokens);
        }
        let first = self.chain(tokens, precedence + 1)?;
        let mut rest = Vec::new();
        let fitting = |token: &Pair<Rule>| Operator::named(token.as_str()).filter(|it| it.precedence() == precedence);
        while let Some(operator) = tokens.peek().and_then(fitting) {
            tokens.next();
            rest.push((operator, self.chain(tokens, precedence + 1)?));
        }
        Ok(match rest.last() {
            Some((_, last)) => Expression { span: first.span.to(last.span), term: Term::Chain(Box::new(first), rest) },
            None => first,
        })
    }

    fn operand(self, tokens: &mut Tokens) -> Result<Expression, Diagnostic> {
        let mut prefixes = Vec::new();
        while let Some(prefix) = tokens.next_if(|token| token.as_rule() == Rule::prefix) {
            prefixes.push(if prefix.as_str() == "-" { Prefix::Minus } else { Prefix::Not });
        }
        let atom = self.atom(tokens.next().expect("the grammar puts an operand after each operator"))?;
        if prefixes.is_empty() {
            return Ok(atom);
        }
        Ok(Expression { span: atom.span, term: Term::Prefixed(prefixes, Box::new(atom)) })
    }

    fn atoms(self, pairs: Pairs<Rule>) -> Result<Vec<Expression>, Diagnostic> {
        pairs.filter(|pair| pair.as_rule() != Rule::range).map(|pair| self.atom(pair)).collect()
    }

    fn atom(self, pair: Pair<Rule>) -> Result<Expression, Diagnostic> {
        let (span, text) = (self.span(&pair), pair.as_str());
        let is_range = || pair.clone().into_inner().nth(1).is_some_and(|second| second.as_rule() == Rule::range);
        let term = match pair.as_rule() {
            Rule::reference | Rule::bare_reference => Term::Reference(self.reference(pair)?),
            Rule::string if text.starts_with('"') => {
                Term::Interpolated(Template::read(Reader { text: &self.unquoted(&pair), ..self })?)
            }
            Rule::string => Term::Literal(Datum::text(self.unquoted(&pair).text)),
            Rule::number => Term::Literal(Datum::number(text).unwrap_or_else(|| Datum::text(text))),
            Rule::truth => Term::Literal(Datum::Truth(text == "true")),
            Rule::list if is_range() => Term::Range(self.atoms(pair.into_inner())?),
            Rule::list => Term::List(self.atoms(pair.into_inner())?),
            Rule::map => Term::Map(self.atoms(pair.into_inner())?),
            _ => return self.expression(pair),
        };
        Ok(Expression { span, term })
    }

    pub fn unquoted(self, string: &Pair<Rule>) -> Text {
        let quote = if string.as_str().starts_with('"') { '"' } else { '\'' };
        self.text.undoubled(string.as_span().start() + 1..string.as_span().end() - 1, quote)
    }
}
