//! Splits text into words as the shell would, with nothing expanded.

use pest::Parser;

use super::{Pair, Rule, ShellParser};

/// A piece of an argument for a program that is started without a shell.
#[derive(Debug)]
pub enum ArgumentPiece {
    Text(String),
    Hole { quoted: bool },
}

/// Splits text with a NUL for each hole into words as the shell would, and expands nothing.
/// `None` if a quote is never closed.
pub fn split_arguments(marked: &str) -> Option<Vec<Vec<ArgumentPiece>>> {
    fn collect(pair: Pair<'_>, quoted: bool, pieces: &mut Vec<ArgumentPiece>) -> Option<()> {
        match pair.as_rule() {
            Rule::unclosed => return None,
            Rule::hole => pieces.push(ArgumentPiece::Hole { quoted }),
            Rule::argument | Rule::single | Rule::flat_double => {
                let quoted = pair.as_rule() != Rule::argument;
                pair.into_inner().try_for_each(|part| collect(part, quoted, pieces))?;
            }
            Rule::escaped | Rule::double_escaped if pair.as_str().ends_with('\0') => {
                pieces.extend([ArgumentPiece::Text("\\".to_owned()), ArgumentPiece::Hole { quoted }]);
            }
            Rule::escaped | Rule::double_escaped => pieces.push(ArgumentPiece::Text(pair.as_str()[1..].to_owned())),
            _ => pieces.push(ArgumentPiece::Text(pair.as_str().to_owned())),
        }
        Some(())
    }
    let list = ShellParser::parse(Rule::argument_list, marked).ok()?.next()?;
    let words = list.into_inner().filter(|word| word.as_rule() == Rule::argument).map(|word| {
        let mut pieces = Vec::new();
        collect(word, false, &mut pieces).map(|()| pieces)
    });
    words.collect()
}

/// The words of text in which nothing is quoted, one at a time.
pub fn unquoted_words(text: &str) -> Option<impl Iterator<Item = &str>> {
    (!text.contains(['\'', '"', '\\'])).then(|| text.split([' ', '\t', '\n']).filter(|word| !word.is_empty()))
}

/// [`split_arguments`] for text without holes.
pub fn split_words(text: &str) -> Option<Vec<String>> {
    let join = |word: Vec<ArgumentPiece>| {
        let texts = word.into_iter().filter_map(|piece| match piece {
            ArgumentPiece::Text(text) => Some(text),
            ArgumentPiece::Hole { .. } => None,
        });
        texts.collect()
    };
    Some(split_arguments(text)?.into_iter().map(join).collect())
}
