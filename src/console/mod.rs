//! The standard streams. All writing goes through here, so that the progress line never mixes with other text.

mod backlog;
mod spool;
mod terminal;

use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use anstyle::Style;

pub use spool::Spool;
pub use terminal::{someone_waits_for_keys, streams_are_joined};

use backlog::Target;

use crate::source::{Diagnostic, io_cause};
use crate::stop::{Outcome, Stop};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    #[default]
    Normal,
    Verbose,
}

#[derive(Debug, Default)]
struct Settings {
    verbosity: Verbosity,
    coloured: bool,
    forced_colour: Option<bool>,
    /// Standard error is a terminal that knows escape sequences.
    terminal: bool,
    live: bool,
}

static SETTINGS: OnceLock<Settings> = OnceLock::new();
/// Whether a progress line is on the screen.
static PROGRESS: Mutex<bool> = Mutex::new(false);

const ERASE_LINE: &str = "\r\x1b[K";

/// `colour` forces colour on or off; otherwise the terminal and `NO_COLOR` decide.
pub fn configure(verbosity: Verbosity, colour: Option<bool>) {
    let terminal = is_capable_terminal(&io::stderr());
    let coloured = colour.unwrap_or_else(|| terminal && !colour_is_refused());
    if terminal {
        terminal::note_modes();
    }
    let live = terminal && verbosity > Verbosity::Quiet;
    SETTINGS.get_or_init(|| Settings { verbosity, coloured, forced_colour: colour, terminal, live });
}

/// Whether what an option prints to standard output is coloured.
pub fn colours_output() -> bool {
    settings().forced_colour.unwrap_or_else(|| is_capable_terminal(&io::stdout()) && !colour_is_refused())
}

/// Whether what goes to standard error is coloured.
pub fn colours_errors() -> bool {
    settings().coloured
}

/// Whether standard error is a terminal, and colours are wanted there.
pub fn is_colour_terminal() -> bool {
    settings().terminal && settings().coloured
}

/// The width of standard output, if that is a terminal.
pub fn output_columns() -> Option<usize> {
    columns(io::stdout())
}

fn columns(stream: impl AsFd) -> Option<usize> {
    rustix::termios::tcgetwinsize(stream).ok().map(|size| usize::from(size.ws_col)).filter(|columns| *columns > 0)
}

fn is_capable_terminal(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
}

fn colour_is_refused() -> bool {
    std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
}

fn settings() -> &'static Settings {
    SETTINGS.get_or_init(Settings::default)
}

pub fn verbosity() -> Verbosity {
    settings().verbosity
}

/// Whether progress is one line that is redrawn, and not a log.
pub fn is_live() -> bool {
    settings().live
}

pub fn paint(style: Style, text: &str) -> String {
    if settings().coloured { format!("{style}{text}{style:#}") } else { text.to_owned() }
}

/// Holds the streams, with the progress line erased.
fn hold() -> MutexGuard<'static, bool> {
    // A run that ends at once could not say this again.
    crate::consulted::give_up();
    let mut shown = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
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
        && let Some(brief) = diagnostic.render_briefly(settings().coloured)
    {
        return print_error(brief + "\n");
    }
    let gap = if diagnostic.place().is_some() { "\n\n" } else { "\n" };
    print_error(diagnostic.render(settings().coloured, columns(io::stderr())) + gap);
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
    let mut room = columns.unwrap_or(80).saturating_sub(4);
    let mut characters = line.chars().map(|character| if character.is_control() { ' ' } else { character }).peekable();
    let mut fits = |character: &char| {
        let left = room.checked_sub(unicode_width::UnicodeWidthChar::width(*character).unwrap_or(1));
        left.inspect(|left| room = *left).is_some()
    };
    let mut text: String = std::iter::from_fn(|| characters.next_if(&mut fits)).collect();
    text.extend(characters.next().map(|_| '…'));
    let mut shown = PROGRESS.lock().unwrap_or_else(PoisonError::into_inner);
    let start = if *shown { ERASE_LINE.to_owned() } else { fresh_line(columns) };
    write_error((start + &text).as_bytes());
    *shown = true;
}

pub fn erase_progress() {
    drop(hold());
}

/// Whether whoever read standard output has gone.
pub fn output_is_closed() -> bool {
    use rustix::event::{PollFd, PollFlags, Timespec, poll};
    let output = io::stdout();
    let mut watched = [PollFd::new(&output, PollFlags::OUT)];
    poll(&mut watched, Some(&Timespec::default())).is_ok()
        && watched[0].revents().intersects(PollFlags::ERR | PollFlags::HUP)
}

/// `1 step`, `2 steps`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
