//! Writes indented XML in which a value can only ever be text.

use crate::loaders::parsing::{code_point, quoted};

/// Why something cannot be written as XML, and the mend.
pub type Unwritable = (String, &'static str);

pub struct Xml {
    text: String,
    open: Vec<&'static str>,
}

impl Xml {
    /// `attributes` are written as they are, so they come from this program only.
    pub fn new(root: &'static str, attributes: &'static str) -> Self {
        Self { text: format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<{root}{attributes}>\n"), open: vec![root] }
    }

    pub fn open(&mut self, name: &'static str) {
        self.line(&["<", name, ">"]);
        self.open.push(name);
    }

    pub fn close(&mut self) {
        if let Some(name) = self.open.pop() {
            self.line(&["</", name, ">"]);
        }
    }

    pub fn element(&mut self, name: &str, value: &str) -> Result<(), Unwritable> {
        check_name(name)?;
        check_characters(value)?;
        let value = value.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
        self.line(&["<", name, ">", &value, "</", name, ">"]);
        Ok(())
    }

    pub fn optional(&mut self, name: &str, value: Option<&str>) -> Result<(), Unwritable> {
        value.map_or(Ok(()), |value| self.element(name, value))
    }

    /// XML has no escapes inside a processing instruction, so what would end it early is refused.
    pub fn instruction(&mut self, tag: &str, value: Option<&str>) -> Result<(), Unwritable> {
        check_name(tag)?;
        if tag.eq_ignore_ascii_case("xml") {
            return Err((format!("XML reserves the processing instruction `{tag}`"), "choose another tag"));
        }
        match value {
            None => self.line(&["<?", tag, "?>"]),
            Some(value) if value.contains("?>") => {
                return Err(("a processing instruction cannot hold `?>`".to_owned(), "remove it from the value"));
            }
            Some(value) => {
                check_characters(value)?;
                self.line(&["<?", tag, " ", value, "?>"]);
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> String {
        while !self.open.is_empty() {
            self.close();
        }
        self.text
    }

    fn line(&mut self, pieces: &[&str]) {
        self.text.extend(self.open.iter().map(|_| "  ").chain(pieces.iter().copied()));
        self.text.push('\n');
    }
}

fn check_name(name: &str) -> Result<(), Unwritable> {
    // The letters below U+00C0 that are not ASCII, such as µ, are not name characters in XML.
    let letter = |c: char| c.is_ascii_alphabetic() || c == '_' || c >= '\u{C0}' && pest::unicode::XID_START(c);
    if name.starts_with(letter) && name.chars().all(|c| letter(c) || c.is_ascii_digit() || matches!(c, '-' | '.')) {
        return Ok(());
    }
    let mend = "start it with a letter or `_`, and go on with letters, digits, `.`, `-` and `_`";
    Err((format!("{} cannot be a name in XML", quoted(name)), mend))
}

fn check_characters(value: &str) -> Result<(), Unwritable> {
    match value.chars().find(|c| *c < ' ' && *c != '\t' || matches!(c, '\u{FFFE}' | '\u{FFFF}')) {
        Some(character) => Err((format!("XML cannot hold the character {}", code_point(character)), "remove it")),
        None => Ok(()),
    }
}
