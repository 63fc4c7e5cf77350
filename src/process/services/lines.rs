//! Shows what a service prints, a line at a time and after its name.

use anstream::adapter::StripBytes;
use anstyle::AnsiColor;

use crate::console;
use crate::process::{Chunk, Stream};
use crate::stop::Outcome;

const COLOURS: [AnsiColor; 5] =
    [AnsiColor::Cyan, AnsiColor::Yellow, AnsiColor::Green, AnsiColor::Magenta, AnsiColor::Blue];
/// A longer line is shown in pieces, so that it cannot fill the memory.
const LONGEST_LINE: usize = 1 << 20;
const ESCAPE: u8 = 0x1b;

pub(super) struct Lines {
    name: String,
    colour: AnsiColor,
    /// What has come of the last line, on standard output and on standard error.
    unfinished: [Vec<u8>; 2],
    last_was_blank: bool,
}

impl Lines {
    pub fn new(name: &str, number: usize) -> Self {
        Self {
            name: name.to_owned(),
            colour: COLOURS[number % COLOURS.len()],
            unfinished: Default::default(),
            last_was_blank: false,
        }
    }

    pub fn add(&mut self, chunk: Chunk<'_>) -> Outcome {
        let is_error = chunk.stream == Stream::Error;
        let waiting = &mut self.unfinished[usize::from(is_error)];
        waiting.extend_from_slice(chunk.bytes);
        let complete = match memchr::memrchr(b'\n', chunk.bytes) {
            Some(last) => waiting.len() - chunk.bytes.len() + last + 1,
            None if waiting.len() > LONGEST_LINE => waiting.len(),
            None => return Ok(()),
        };
        let text: Vec<u8> = waiting.drain(..complete).collect();
        self.show(&text, is_error)
    }

    /// Shows the unfinished lines too: nothing more may come for a long time.
    pub fn flush(&mut self) -> Outcome {
        let [output, error] = std::mem::take(&mut self.unfinished);
        self.show(&error, true).and(self.show(&output, false))
    }

    fn show(&mut self, text: &[u8], is_error: bool) -> Outcome {
        let coloured = if is_error { console::colours_errors() } else { console::colours_output() };
        let style = self.colour.on_default();
        let label = if coloured { format!("{style}{} |{style:#} ", self.name) } else { format!("{} | ", self.name) };
        let mut shown = Vec::new();
        for line in text.split_inclusive(|byte| *byte == b'\n') {
            let visible = clean(line, false);
            // Some servers clear the screen by printing a screenful of blank lines.
            if visible.is_empty() && (self.last_was_blank || !line.ends_with(b"\n")) {
                continue;
            }
            self.last_was_blank = visible.is_empty();
            shown.extend(label.as_bytes());
            if coloured && line.contains(&ESCAPE) {
                shown.extend(clean(line, true));
                // The next line may be another service's.
                shown.extend(b"\x1b[0m");
            } else {
                shown.extend(visible);
            }
            shown.push(b'\n');
        }
        match (shown.is_empty(), is_error) {
            (true, _) => {}
            (false, true) => console::print_error(shown),
            (false, false) => console::print(shown)?,
        }
        Ok(())
    }
}

/// The line without its break, and without what would move the cursor or clear a screen that others share.
fn clean(line: &[u8], keep_colours: bool) -> Vec<u8> {
    // A progress bar returns to the start of its line, and only its last state counts.
    let mut states = line.rsplit(|byte| matches!(byte, b'\r' | b'\n'));
    let last = states.find(|state| StripBytes::new().strip_next(state).next().is_some()).unwrap_or_default();
    let (mut rest, mut cleaned, mut escapes) = (last, Vec::new(), StripBytes::new());
    while !rest.is_empty() {
        let length = rest[1..].iter().position(|byte| *byte == ESCAPE).map_or(rest.len(), |next| next + 1);
        let piece;
        (piece, rest) = rest.split_at(length);
        if keep_colours {
            cleaned.extend(leading_colour(piece));
        }
        cleaned.extend(escapes.strip_next(piece).flatten());
    }
    cleaned
}

fn leading_colour(piece: &[u8]) -> &[u8] {
    let Some(after) = piece.strip_prefix(b"\x1b[") else { return &[] };
    let numbers = after.iter().take_while(|byte| byte.is_ascii_digit() || matches!(byte, b';' | b':')).count();
    if after.get(numbers) == Some(&b'm') { &piece[..numbers + 3] } else { &[] }
}
