//! How much is said, and whether in colour. It is decided once, at the start.

use std::io::{self, IsTerminal};
use std::sync::OnceLock;

use anstyle::Style;

use super::terminal;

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
