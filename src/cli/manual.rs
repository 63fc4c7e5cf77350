//! `--help` and `--man`, both made from the one definition of the options.

use std::io;

use anstyle::Style;
use clap::CommandFactory;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::options::{Options, USAGE};
use crate::console;
use crate::stop::{Outcome, Stop};

const DESCRIPTION: [&str; 4] = [
    "modbuild is a build tool and task runner. A project is a tree of modules, each a directory with a build.module \
     script. The start module is the nearest one at or above the working directory.",
    "Rules run in the order given: each in the start module, or in MODULE, and then in the submodules below it. With \
     none, the rule default runs if there is one; otherwise the rules are listed.",
    "NAME=VALUE sets that INPUT in every module that declares it, NAME= clears it, and NAME+=VALUE adds an element. \
     The words after a rule fill its parameters, and NAME=VALUE sets one by name. What follows -- goes on filling \
     those of the last rule, and is the value of ARGUMENTS().",
    "Standard output carries only what the script and its commands print, and what an option was asked to print. All \
     other messages go to standard error.",
];

const EXAMPLES: [(&str, &str); 5] = [
    ("modbuild", "Run the rule `default`, or list the rules"),
    ("modbuild clean build", "Run two rules, here and in all submodules"),
    ("modbuild parser.test", "Run a rule of one module"),
    ("modbuild build CC=clang", "Set an input; NAME+=VALUE adds to it"),
    ("modbuild run -- in.txt", "Hand arguments to the script"),
];

const EXIT_STATUSES: [(&str, &str); 5] = [
    ("0", "Success."),
    ("the command's own", "A command failed."),
    ("1", "Any other failure while running, or --fmt --check found a difference."),
    ("2", "Bad usage, or the project does not parse or verify. Nothing has run."),
    ("128 + n", "Signal n. It reached the running commands, and none is left behind."),
];

const ENVIRONMENT: [(&str, &str); 10] = [
    ("MODBUILD_CACHE_DIR", "The cache of step results. The default is modbuild in XDG_CACHE_HOME, or in ~/.cache."),
    ("MODBUILD_CACHE_SIZE", "The cache's limit, such as 500M. The default is 5GiB."),
    ("MODBUILD_STATE_DIR", "Where the state of steps is kept, as with --state-dir."),
    ("MODBUILD_REMOTE, MODBUILD_REMOTE_CACHE, MODBUILD_REMOTE_READ_ONLY", "As the options of these names."),
    ("MODBUILD_REMOTE_HEADERS", "Headers for each call to a server: NAME=VALUE,NAME=VALUE. No command sees them."),
    ("MODBUILD_REMOTE_CA", "A PEM file of the authorities to trust in place of the system's."),
    ("MODBUILD_REMOTE_CLIENT_CERT, MODBUILD_REMOTE_CLIENT_KEY", "The PEM files of a client certificate."),
    ("MODBUILD_REMOTE_TIMEOUT, MODBUILD_REMOTE_STEP_TIMEOUT", "The seconds for a call, and for a step on a worker."),
    ("NO_COLOR", "If not empty, there is no colour unless --color asks for it."),
    ("MAKEFLAGS", "Names the jobserver of a parent make, which modbuild joins. Commands find modbuild's own there."),
];

const FILES: [(&str, &str); 2] = [
    ("build.module", "A module's script."),
    (".modbuild/", "In the root module: what the steps of earlier builds read and made. Deleting it costs a rebuild."),
];

/// `--help` only names these and the remote ones, so that it fits a screen.
#[rustfmt::skip]
const RARE_OPTIONS: [&str; 15] = [
    "no-cache", "no-observe", "audit", "prune", "remember", "state-dir", "launcher", "trace", "color", "format",
    "cache-info", "show-import", "completions", "man", "lsp",
];

/// The words as indented lines of at most this width.
fn filled(words: &[String], width: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + 1 + word.len() <= width) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(format!("  {word}")),
        }
    }
    lines.join("\n") + "\n"
}

pub(super) fn print_help() -> Outcome {
    let mut rare = Vec::new();
    let mut command = Options::command().mut_args(|option| match option.get_long() {
        Some(name) if RARE_OPTIONS.contains(&name) || name.starts_with("remote") => {
            rare.push(format!("--{name}"));
            option.hide(true)
        }
        _ => option,
    });
    let help = command.render_help();
    let (help, heading) = if console::colours_output() {
        (help.ansi().to_string(), Style::new().bold().underline())
    } else {
        (help.to_string(), Style::new())
    };
    let narrow = console::output_columns().is_some_and(|columns| columns < 72);
    let rare = filled(&rare, console::output_columns().unwrap_or(80).min(80));
    let example =
        |(line, effect)| if narrow { format!("  {line}\n      {effect}\n") } else { format!("  {line:27}{effect}\n") };
    console::print(format!(
        "{help}\n{heading}More, described in --man:{heading:#}\n{rare}\n{heading}Examples:{heading:#}\n{}",
        EXAMPLES.map(example).concat()
    ))
}

pub(super) fn print_page() -> Outcome {
    console::print(page().map_err(|error| Stop::error(format!("cannot make the manual page: {error}")))?)
}

fn page() -> io::Result<Vec<u8>> {
    // The first paragraph of each comment is the short form of the second.
    let command = Options::command().mut_args(|option| {
        let whole = option.get_long_help().or(option.get_help()).map(ToString::to_string).unwrap_or_default();
        option.long_help(whole.split_once("\n\n").map_or_else(|| format!("{whole}."), |(_, long)| long.to_owned()))
    });
    let (generated, mut page) = (Man::new(command).title("MODBUILD").manual("User Commands"), Vec::new());
    generated.render_title(&mut page)?;
    generated.render_name_section(&mut page)?;
    let mut opening = Roff::new();
    opening.control("SH", ["SYNOPSIS"]).text([bold("modbuild"), roman(format!(" {USAGE}"))]);
    opening.control("SH", ["DESCRIPTION"]);
    for paragraph in DESCRIPTION {
        opening.control("PP", []).text([roman(paragraph)]);
    }
    opening.to_writer(&mut page)?;
    generated.render_options_section(&mut page)?;
    let mut closing = Roff::new();
    let tables: [(&str, &[(&str, &str)]); 4] =
        [("EXIT STATUS", &EXIT_STATUSES), ("ENVIRONMENT", &ENVIRONMENT), ("FILES", &FILES), ("EXAMPLES", &EXAMPLES)];
    for (title, rows) in tables {
        closing.control("SH", [title]);
        for (term, meaning) in rows {
            closing.control("TP", []).text([bold(*term)]).text([roman(*meaning)]);
        }
    }
    closing.to_writer(&mut page)?;
    Ok(page)
}
