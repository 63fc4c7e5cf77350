//! What becomes of a command's failure: it is ignored, or explained.

use std::path::Path;

use super::Command;
use super::collect::{Chunk, Collected, Stream, lost};
use crate::console;
use crate::stop::{Outcome, Stop};
use crate::value::excerpt;

impl Command {
    /// Makes a note of the failure of a `-command`. In a step, the note goes with the command's output.
    pub(super) fn ignore_if_marked(&self, outcome: Outcome, collected: Option<&mut Collected>) -> Outcome {
        let note = match outcome {
            Err(Stop::Failed(fault, _)) if self.on_failure.ignored => {
                format!("note: {}, which is ignored\n", fault.message())
            }
            other => return other,
        };
        let Some(collected) = collected else {
            console::print_error(note);
            return Ok(());
        };
        let chunk = Chunk { stream: Stream::Error, on_terminal: false, bytes: note.as_bytes() };
        collected.add(chunk).map_err(|error| lost(&error))
    }

    pub(super) fn mend_for_joined_word(&self) -> Option<String> {
        let word = self.on_failure.joined_word.as_ref()?;
        let is_path = Path::new(&self.context.directory).join(word).exists();
        let mend = "is one word; if it is meant as several, declare its variable with `WORDS`, or write `${WORDS(…)}`";
        (!is_path).then(|| format!("`{}` {mend}", excerpt(word)))
    }
}
