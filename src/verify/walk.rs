//! Visits every expression inside another, and tells whether it is sure to be evaluated with it.

use super::program::{Call, Command, Condition, Expr, Line, ShellPart, TextPart};

pub type Visitor<'v, 'a> = &'v mut dyn FnMut(&'a Expr, bool);

impl Expr {
    pub fn walk<'a>(&'a self, sure: bool, visit: Visitor<'_, 'a>) {
        visit(self, sure);
        match self {
            Self::Literal(_) | Self::Local(_) | Self::Variable(_) | Self::ModuleVariable(..) => {}
            Self::Call(call) => call.walk(sure, visit),
            Self::Element { collection, index, .. } => {
                collection.walk(sure, visit);
                index.walk(sure, visit);
            }
            Self::Text(text) => {
                for part in &text.parts {
                    if let TextPart::Hole(hole) = part {
                        hole.value.walk(sure, visit);
                    }
                }
            }
            Self::If(choice) => {
                choice.0.walk(sure, visit);
                choice.1.walk(false, visit);
                choice.2.walk(false, visit);
            }
            Self::List(parts, _) => parts.iter().for_each(|part| part.walk(sure, visit)),
        }
    }
}

impl Call {
    pub fn walk<'a>(&'a self, sure: bool, visit: Visitor<'_, 'a>) {
        self.arguments.iter().for_each(|argument| argument.walk(sure, visit));
        if let Some(command) = &self.command {
            command.walk(sure, visit);
        }
    }
}

impl Condition {
    pub fn walk<'a>(&'a self, sure: bool, visit: Visitor<'_, 'a>) {
        match self {
            Self::Any(parts) | Self::All(parts) => {
                for (position, part) in parts.iter().enumerate() {
                    part.walk(sure && position == 0, visit);
                }
            }
            Self::Not(inner) => inner.walk(sure, visit),
            Self::Compare { left, right, .. } => {
                left.walk(sure, visit);
                right.walk(sure, visit);
            }
            Self::Alone(value, _) => value.walk(sure, visit),
        }
    }
}

impl Command {
    pub fn walk<'a>(&'a self, sure: bool, visit: Visitor<'_, 'a>) {
        match &self.line {
            Line::Written { parts, .. } => parts.iter().for_each(|part| part.walk(sure, visit)),
            Line::Script(script) => {
                script.parts.iter().for_each(|part| part.walk(sure, visit));
                script.arguments.walk(sure, visit);
            }
            Line::Constructed(value) | Line::Program(value) => value.walk(sure, visit),
        }
    }
}

impl ShellPart {
    fn walk<'a>(&'a self, sure: bool, visit: Visitor<'_, 'a>) {
        match self {
            Self::Code(_) => {}
            Self::Words(value, _) => value.walk(sure, visit),
            Self::Word(word) => word.parts.iter().for_each(|part| part.walk(sure, visit)),
            Self::Hole(hole) => hole.hole.value.walk(sure, visit),
        }
    }
}
