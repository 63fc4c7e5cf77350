//! The one type of the language: an ordered collection of strings, cheap to copy and to append to.

use std::sync::Arc;

use smol_str::SmolStr;

use crate::source::{Diagnostic, limits};
use crate::syntax::shell::{split_words, unquoted_words};

#[derive(Clone, Debug, Default)]
pub struct Value(Shape);

/// With a tag of its own. Hidden in the text's first byte, it would make every move of a value an unaligned one.
#[derive(Clone, Debug, Default)]
#[repr(usize)]
enum Shape {
    #[default]
    Empty,
    One(SmolStr),
    Many(Arc<List>),
}

#[derive(Clone, Debug)]
struct List {
    elements: Vec<SmolStr>,
    bytes: usize,
}

/// To be called before memory is taken for a value of this size.
pub fn check_size(bytes: usize, elements: usize) -> Result<(), Diagnostic> {
    let limit = if bytes > limits::VALUE_BYTES {
        format!("{} MiB", limits::VALUE_BYTES / limits::MIB)
    } else if elements > limits::VALUE_ELEMENTS {
        format!("{} elements", limits::VALUE_ELEMENTS)
    } else {
        return Ok(());
    };
    Err(Diagnostic::error(format!("this value would be larger than the limit of {limit}")))
}

impl Value {
    pub fn scalar(text: impl Into<SmolStr>) -> Self {
        Self(Shape::One(text.into()))
    }

    pub fn truth(holds: bool) -> Self {
        Self::scalar(if holds { "true" } else { "false" })
    }

    pub fn collect<T: Into<SmolStr>>(elements: impl IntoIterator<Item = T>) -> Result<Self, Diagnostic> {
        let mut value = Self::default();
        elements.into_iter().try_for_each(|element| value.push(element.into()))?;
        Ok(value)
    }

    pub fn bytes(&self) -> usize {
        match &self.0 {
            Shape::Empty => 0,
            Shape::One(text) => text.len(),
            Shape::Many(list) => list.bytes,
        }
    }

    pub fn push(&mut self, element: SmolStr) -> Result<(), Diagnostic> {
        check_size(self.bytes() + element.len(), self.len() + 1)?;
        if self.is_empty() {
            self.0 = Shape::One(element);
        } else {
            self.change(|list| {
                list.bytes += element.len();
                list.elements.push(element);
            });
        }
        Ok(())
    }

    pub fn append(&mut self, other: &Self) -> Result<(), Diagnostic> {
        check_size(self.bytes() + other.bytes(), self.len() + other.len())?;
        if self.is_empty() {
            self.clone_from(other);
        } else if !other.is_empty() {
            self.change(|list| {
                list.bytes += other.bytes();
                list.elements.extend_from_slice(other);
            });
        }
        Ok(())
    }

    /// Puts all of `other` in place of the element at `index`, which must exist.
    pub fn replace(&mut self, index: usize, other: &Self) -> Result<(), Diagnostic> {
        let bytes = self.bytes() - self[index].len() + other.bytes();
        check_size(bytes, self.len() - 1 + other.len())?;
        self.change(|list| {
            list.bytes = bytes;
            list.elements.splice(index..=index, other.iter().cloned());
        });
        Ok(())
    }

    /// Copies the elements only if another value shares them, which keeps a loop of `+=` linear.
    fn change(&mut self, change: impl FnOnce(&mut List)) {
        if let Shape::Many(list) = &mut self.0 {
            return change(Arc::make_mut(list));
        }
        let mut list = List { elements: self.to_vec(), bytes: self.bytes() };
        change(&mut list);
        self.0 = Shape::Many(Arc::new(list));
    }

    /// The text of a value with one element or none.
    pub fn as_scalar(&self) -> Option<&str> {
        match &**self {
            [] => Some(""),
            [only] => Some(only),
            _ => None,
        }
    }

    /// The element that takes part in pair number `index`.
    pub fn paired(&self, index: usize) -> &str {
        &self[if self.len() == 1 { 0 } else { index }]
    }

    pub fn joined(&self, separator: &str) -> Result<SmolStr, Diagnostic> {
        if let [only] = &**self {
            return Ok(only.clone());
        }
        check_size(self.bytes() + separator.len().saturating_mul(self.len().saturating_sub(1)), 1)?;
        Ok(self.join(separator).into())
    }

    /// Each element with a line break after it.
    pub fn to_lines(&self) -> String {
        self.iter().flat_map(|element| [element, "\n"]).collect()
    }

    /// Each element split as a shell splits words, with nothing expanded.
    pub fn words(&self) -> Result<Self, Diagnostic> {
        let mut words = Self::default();
        for element in self.iter() {
            if let Some(mut plain) = unquoted_words(element) {
                plain.try_for_each(|word| words.push(word.into()))?;
                continue;
            }
            let split = split_words(element).ok_or_else(|| {
                Diagnostic::error(format!("cannot split `{}` into words: a quote is never closed", excerpt(element)))
            })?;
            split.into_iter().try_for_each(|word| words.push(word.into()))?;
        }
        Ok(words)
    }
}

/// The start of a text, short enough for a message.
pub fn excerpt(text: &str) -> String {
    let end = text.floor_char_boundary(200);
    let first_line = text[..end].lines().next().unwrap_or_default();
    if first_line.len() < text.len() { format!("{first_line}…") } else { first_line.to_owned() }
}

/// How many results come of pairing up collections of these lengths, where a scalar repeats.
pub fn paired_length(lengths: impl IntoIterator<Item = usize>) -> Result<usize, Diagnostic> {
    lengths.into_iter().try_fold(1, |so_far, length| match (so_far, length) {
        (1, length) | (length, 1) => Ok(length),
        _ if so_far == length => Ok(length),
        _ => Err(Diagnostic::error(format!("collections of {so_far} and {length} elements cannot pair up"))
            .help("give them the same length, or make one of them a single value")),
    })
}

/// Pairs up the collections and joins each pair.
pub fn concatenate(values: &[Value]) -> Result<Value, Diagnostic> {
    let length = paired_length(values.iter().map(|value| value.len()))?;
    let bytes =
        values.iter().map(|value| if value.len() == 1 { value.bytes().saturating_mul(length) } else { value.bytes() });
    check_size(bytes.fold(0, usize::saturating_add), length)?;
    let joined = |index: usize| {
        let mut joined = smol_str::SmolStrBuilder::new();
        values.iter().for_each(|value| joined.push_str(value.paired(index)));
        joined.finish()
    };
    if length == 1 {
        return Ok(Value::scalar(joined(0)));
    }
    let elements: Vec<SmolStr> = (0..length).map(joined).collect();
    Ok(Value(Shape::Many(Arc::new(List { bytes: elements.iter().map(SmolStr::len).sum(), elements }))))
}

impl std::ops::Deref for Value {
    type Target = [SmolStr];

    fn deref(&self) -> &[SmolStr] {
        match &self.0 {
            Shape::Empty => &[],
            Shape::One(text) => std::slice::from_ref(text),
            Shape::Many(list) => &list.elements,
        }
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl Eq for Value {}

impl std::hash::Hash for Value {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        (**self).hash(state);
    }
}

/// Text in double quotes, as a script has to spell it.
pub fn string_literal(text: &str) -> String {
    let escaped = text.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n").replace("${", "$${");
    format!("\"{escaped}\"")
}
