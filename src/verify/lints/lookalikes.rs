//! Characters from a word processor, where syntax was meant.

use crate::source::{Diagnostic, Span, describe_lookalike, lookalike_fault};
use crate::syntax::tree::Item;
use crate::verify::marked::Marked;
use crate::verify::scope::Resolver;

const APOSTROPHE: char = '\u{2019}';

fn is_quote(character: char) -> bool {
    matches!(character, '\u{2018}'..='\u{201E}')
}

fn lookalikes(text: &str) -> impl DoubleEndedIterator<Item = (usize, char)> {
    text.char_indices().filter(|(_, character)| !character.is_ascii() && describe_lookalike(*character).is_some())
}

impl Resolver<'_> {
    /// Inside an item they are text; at its edges they are not.
    pub(in crate::verify) fn check_lookalikes_in_item(&mut self, item: &Item) {
        let written = self.source.slice(item.span);
        let mut odd = lookalikes(written);
        let is_last = |(offset, character): (usize, char)| offset + character.len_utf8() == written.len();
        let (first, last) = (odd.next(), odd.next_back());
        let leading =
            first.filter(|(offset, character)| *offset == 0 && (!is_quote(*character) || last.is_none_or(is_last)));
        let trailing = last.or(first).filter(|found| is_last(*found) && !is_quote(found.1));
        if let Some((offset, character)) = leading.or(trailing) {
            self.lookalike(item.span.start() + offset, character, Diagnostic::error);
        }
    }

    /// Says whether there is one. In or right after the program's name it is an error; later it may be text.
    pub(super) fn check_lookalikes_in_command(&mut self, marked: &Marked<'_>) -> bool {
        let unquoted = marked.text.split(['"', '\'']).next().unwrap_or_default();
        let found = lookalikes(unquoted).find(|(offset, character)| *character != APOSTROPHE || *offset == 0);
        let Some((offset, character)) = found else { return false };
        let program = marked.first_word().len();
        let is_certain = offset < program || offset == program + 1 && !is_quote(character);
        let severity = if is_certain { Diagnostic::error } else { Diagnostic::warning };
        self.lookalike(marked.span_of(offset..offset + 1).start(), character, severity);
        true
    }

    fn lookalike(&mut self, offset: usize, character: char, severity: fn(String) -> Diagnostic) {
        if let Some(fault) = lookalike_fault(character, severity) {
            let fault = fault.help("if it is meant as text, put straight quotes around the text");
            self.report(fault, Span::new(offset, offset + character.len_utf8()));
        }
    }
}
