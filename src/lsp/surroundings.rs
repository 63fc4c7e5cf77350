//! What the syntax tree says of an offset: the block and the statement around it, and the locals in scope.

use crate::source::{Source, Span};
use crate::syntax::tree::{self, Member, Name, Statement, StatementKind};

#[derive(Default)]
pub struct Surroundings<'a> {
    pub is_in_module: bool,
    pub member: Option<&'a Member>,
    /// Where the innermost declaration or statement without a body lies, and whether it is a command.
    pub statement: Option<(Span, bool)>,
    /// Outermost first, each with what kind of local it is.
    pub locals: Vec<(&'a Name, &'static str)>,
}

impl<'a> Surroundings<'a> {
    pub fn at(source: &Source, module: Option<&'a tree::Module>, offset: usize) -> Self {
        let mut found = Self::default();
        let is_inside = |span: Span| span.start() < offset && offset <= span.end();
        let Some(module) = module.filter(|module| is_inside(module.span)) else { return found };
        found.is_in_module = true;
        found.member = module.members.iter().find(|member| is_inside(member.span()));
        match found.member {
            Some(Member::Variables(block)) => {
                found.statement = block.entries.iter().find(|line| is_inside(line.span)).map(|line| (line.span, false));
            }
            Some(Member::Routine(routine)) => {
                // A default sees only the parameters before it.
                let end = |one: &tree::Parameter| one.default.as_ref().map_or(one.name.span, |item| item.span).end();
                let before = routine.parameters.iter().filter(|parameter| end(parameter) < offset);
                found.locals.extend(before.map(|parameter| (&parameter.name, "parameter")));
                found.enter(source, &routine.body, offset);
            }
            _ => {}
        }
        found
    }

    fn enter(&mut self, source: &Source, block: &'a [Statement], offset: usize) {
        for statement in block.iter().take_while(|statement| statement.span.start() < offset) {
            let span = statement.span;
            if span.end() < offset || span.end() == offset && source.slice(span).ends_with(';') {
                if let StatementKind::Local(declaration) = &statement.kind {
                    self.locals.push((&declaration.name, "local variable"));
                }
                continue;
            }
            match &statement.kind {
                StatementKind::If { clauses, otherwise } => {
                    let clause = clauses.iter().find(|clause| offset <= clause.span.end());
                    self.enter(source, clause.map_or(otherwise, |clause| &clause.body), offset);
                }
                StatementKind::For { variable, collection, body } if collection.span.end() < offset => {
                    self.locals.push((variable, "loop variable"));
                    self.enter(source, body, offset);
                }
                StatementKind::For { .. } => {}
                StatementKind::Step(tree::Step { body, .. }) | StatementKind::Defer { body, .. } => {
                    self.enter(source, body, offset);
                }
                kind => self.statement = Some((span, matches!(kind, StatementKind::Command { .. }))),
            }
        }
    }
}
