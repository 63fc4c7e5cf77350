//! The standard streams. All writing goes through here, so that the progress line never mixes with other text.

mod backlog;
mod settings;
mod spool;
mod terminal;

use std::io::{self};
use std::sync::{Mutex, MutexGuard};

use anstyle::Style;

pub use settings::{
    Verbosity, colours_errors, colours_output, configure, is_colour_terminal, is_live, paint, verbosity,
};
pub use spool::Spool;
pub use terminal::{output_columns, output_is_closed, someone_waits_for_keys, streams_are_joined};

use backlog::Target;
use terminal::columns;

use crate::source::{Diagnostic, io_cause};
use crate::stop::{Outcome, Stop};
use crate::sync::lock;

/// Whether a progress line is on the screen.
static PROGRESS: Mutex<bool> = Mutex::new(false);

const ERASE_LINE: &str = "\r\x1b[K";

/// Holds the streams, with the progress line erased.
fn hold() -> MutexGuard<'static, bool> {
    // A run that ends at once could not say this again.
    crate::consulted::give_up();
    hold_in_silence()
}

fn hold_in_silence() -> MutexGuard<'static, bool> {
    let mut shown = lock(&PROGRESS);
    if std::mem::take(&mut *shown) {
        // A step's prompt stands on the same line.
        write_error(if someone_waits_for_keys() { b"\n" } else { ERASE_LINE.as_bytes() });
    }
    shown
}

fn write_error(bytes: &[u8]) {
    // With standard error gone there is nobody left to tell.
    let _ = backlog::write(Target::Error, bytes);
}

/// From now on no write waits for a slow reader. Call this before taking a lock that others need.
pub fn stop_waiting() {
    backlog::stop_waiting();
}

/// Waits until all that was written since [`stop_waiting`] has gone out. Call this with no lock held.
pub fn catch_up() -> Outcome {
    backlog::catch_up().map_err(|error| output_failure(&error))
}

/// Writes to standard output.
pub fn print(bytes: impl AsRef<[u8]>) -> Outcome {
    let _held = hold();
    backlog::write(Target::Output, bytes.as_ref()).map_err(|error| output_failure(&error))
}

/// What it means that standard output could not be written.
pub fn output_failure(error: &io::Error) -> Stop {
    match error.kind() {
        io::ErrorKind::BrokenPipe => Stop::ClosedPipe,
        _ => Stop::error(format!("cannot write to standard output: {}", io_cause(error))),
    }
}

/// Writes to standard error, whatever the verbosity.
pub fn print_error(bytes: impl AsRef<[u8]>) {
    let _held = hold();
    write_error(bytes.as_ref());
}

/// A line of modbuild's own, which `-q` hides.
pub fn say(line: &str) {
    if verbosity() > Verbosity::Quiet {
        print_error(format!("{line}\n"));
    }
}

pub fn echo(command: &str) {
    say(&paint(Style::new().bold(), command));
}

/// A line that only `-v` shows.
pub fn detail(line: impl FnOnce() -> String) {
    if verbosity() == Verbosity::Verbose {
        say(&paint(Style::new().dimmed(), &line()));
    }
}

pub fn report(diagnostic: &Diagnostic) {
    if verbosity() < Verbosity::Verbose
        && let Some(brief) = diagnostic.render_briefly(colours_errors())
    {
        return print_error(brief + "\n");
    }
    let gap = if diagnostic.place().is_some() { "\n\n" } else { "\n" };
    print_error(diagnostic.render(colours_errors(), columns(io::stderr())) + gap);
}

/// Shows a failure unless that has happened already.
pub fn report_stop(stop: Stop) -> Stop {
    match stop {
        Stop::Failed(diagnostic, status) => {
            report(&diagnostic);
            Stop::Reported(status)
        }
        other => other,
    }
}

/// Leaves a line that someone else began, and stays on an empty one: only after text do the spaces run over.
fn fresh_line(columns: Option<usize>) -> String {
    " ".repeat(columns.unwrap_or(0)) + ERASE_LINE
}

/// Redraws the progress line, cut to the terminal's width.
pub fn show_progress(line: &str) {
    if someone_waits_for_keys() {
        return;
    }
    let columns = columns(io::stderr());
    // Room for the ellipsis and for the terminal's `^C`: a line that wraps cannot be erased.
    let text = cut_to_width(line, columns.unwrap_or(80).saturating_sub(4));
    let mut shown = lock(&PROGRESS);
    let start = if *shown { ERASE_LINE.to_owned() } else { fresh_line(columns) };
    write_error((start + &text).as_bytes());
    *shown = true;
}

fn cut_to_width(line: &str, mut room: usize) -> String {
    let mut text = String::new();
    for character in line.chars() {
        let character = if character.is_control() { ' ' } else { character };
        let width = unicode_width::UnicodeWidthChar::width(character).unwrap_or(1);
        if width > room {
            text.push('…');
            break;
        }
        room -= width;
        text.push(character);
    }
    text
}

pub fn erase_progress() {
    drop(hold_in_silence());
}

/// `1 step`, `2 steps`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
