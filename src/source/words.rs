//! Finds names in text that has not been parsed.

/// Whether the character can stand in a name of a script.
pub fn is_name_part(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '-')
}

/// Where `word` stands in the text with no more of a name on either side.
pub fn whole_words<'a>(text: &'a str, word: &'a str) -> impl Iterator<Item = usize> + 'a {
    let stands_alone = move |start: &usize| {
        !text[..*start].ends_with(is_name_part) && !text[start + word.len()..].starts_with(is_name_part)
    };
    text.match_indices(word).map(|(start, _)| start).filter(stands_alone)
}
