//! How to mend a fault: in words, and where that is certain enough, as an edit that an editor can apply.

use super::words::whole_words;
use super::{Source, Span};

#[derive(Clone, Debug)]
pub struct Help {
    pub text: String,
    edit: Option<(Replaced, String)>,
}

#[derive(Clone, Debug)]
enum Replaced {
    /// All of the fault's own place.
    Place,
    /// A word in that place.
    Word(String),
    Span(Span),
}

impl<T: Into<String>> From<T> for Help {
    fn from(text: T) -> Self {
        Self { text: text.into(), edit: None }
    }
}

impl Help {
    /// Says to write the code, which takes the fault's place.
    pub fn write(code: impl Into<String>) -> Self {
        let code = code.into();
        Self::from(format!("write `{code}`")).replacing(code)
    }

    pub fn replacing(self, code: impl Into<String>) -> Self {
        Self { edit: Some((Replaced::Place, code.into())), ..self }
    }

    pub fn replacing_word(self, word: &str, code: impl Into<String>) -> Self {
        Self { edit: Some((Replaced::Word(word.to_owned()), code.into())), ..self }
    }

    /// Its code replaces all of the fault's place, whatever it replaced before.
    pub fn for_whole_place(self) -> Self {
        Self { edit: self.edit.map(|(_, code)| (Replaced::Place, code)), ..self }
    }

    /// `span` lies in the same file as the fault.
    pub fn replacing_span(self, span: Span, code: impl Into<String>) -> Self {
        Self { edit: Some((Replaced::Span(span), code.into())), ..self }
    }

    pub fn inserting(self, offset: usize, code: impl Into<String>) -> Self {
        self.replacing_span(Span::new(offset, offset), code)
    }

    /// What to replace, and with what, for a fault at this place.
    pub fn edit(&self, source: &Source, place: Span) -> Option<(Span, &str)> {
        let (replaced, code) = self.edit.as_ref()?;
        let span = match replaced {
            Replaced::Place => place,
            Replaced::Span(span) => *span,
            Replaced::Word(word) => {
                let start = place.start() + whole_words(source.text.get(place.range())?, word).next()?;
                Span::new(start, start + word.len())
            }
        };
        (source.text.get(span.range())? != code).then_some((span, code))
    }
}
