//! `--watch`: runs again whenever something that the last run read has changed.
//!
//! The stamps of the files decide that, and the system's events only say when to look. So it does not matter how an
//! editor saves, and an edit during a run is found like any other.

mod edit_filter;
mod events;
mod guesses;
mod headers;
mod wait;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anstyle::AnsiColor;

use super::options::Options;
use super::request::Request;
use super::settings;
use super::{build, usage, verified};
use crate::console::{self, count};
use crate::process::{services, signals};
use crate::project::{self, FILE_NAME};
use crate::source::{Diagnostic, Source, decode, display_path, limits, read_limited};
use crate::steps::Preloaded;
use crate::stop::{Outcome, Stop};
use crate::world::{Observed, Stamp, Subject, World};
use edit_filter::{EditFilter, Edits};
use wait::Monitor;

pub(super) fn run(options: &Options, jobs: usize) -> Outcome {
    let outcome = run_again_and_again(options, jobs);
    services::stop_all();
    outcome
}

fn run_again_and_again(options: &Options, jobs: usize) -> Outcome {
    let mut watch = Watch { options, settings: settings::settings(options, jobs)?, has_run: false };
    let mut edit_filter = EditFilter::default();
    signals::install();
    signals::watch();
    loop {
        edit_filter.note_start_of_run();
        let (observed, succeeded) = watch.run_once()?;
        let mut monitor = Monitor::new(&observed, options.trace.as_deref());
        let Edits { files: mut changed, pause } = edit_filter.edits(monitor.changes_from(&observed), &observed);
        monitor.drop_guesses(edit_filter.wrong_guesses());
        if changed.is_empty() || pause.is_some() {
            let state = if succeeded { "" } else { "the run failed; " };
            announce(&format!("{state}watching {}; Ctrl-C stops", count(monitor.files(), "file")));
            let edits = monitor.wait_for_change(pause)?;
            if !edits.is_empty() {
                edit_filter.note_edits_between_runs(&edits);
                changed = edits;
            }
        }
        monitor.wait_for_quiet()?;
        let others = if changed.len() > 1 { format!(" and {} more", changed.len() - 1) } else { String::new() };
        announce(&format!("{}{others} changed", display_path(&changed[0])));
    }
}

fn announce(line: &str) {
    console::say(&console::paint(AnsiColor::Cyan.on_default(), line));
}

struct Watch<'a> {
    options: &'a Options,
    settings: crate::world::Settings,
    has_run: bool,
}

impl Watch<'_> {
    /// What the run depended on, and whether it succeeded. An error ends the watch.
    fn run_once(&mut self) -> Outcome<(Observed, bool)> {
        let is_first = !std::mem::replace(&mut self.has_run, true);
        let mut scripts = Observed::default();
        let candidates = script_candidates(self.options);
        candidates.iter().for_each(|file| scripts.note(Subject::Entry(file.clone())));
        // A script may be mended while we wait, but a wrong command line cannot.
        let failed = |fault: Diagnostic, fatal: bool, scripts: Observed| {
            let stop = console::report_stop(usage(fault));
            if fatal { Err(stop) } else { Ok((scripts, false)) }
        };
        let loaded = match project::discover(self.options.file.as_deref()) {
            Ok(start) => project::load(start),
            Err(fault) => return failed(fault, is_first && !candidates.iter().any(|file| file.is_file()), scripts),
        };
        loaded.import_paths.iter().for_each(|file| scripts.note(Subject::Entry(file.clone())));
        loaded.project.script_files().for_each(|module| note_script(&module.source, &module.directory, &mut scripts));
        let Ok(program) = verified(loaded) else { return Ok((scripts, false)) };
        let request = match Request::read(self.options, &program).and_then(with_a_goal) {
            Ok(request) => request,
            Err(fault) => return failed(fault, is_first, scripts),
        };
        let mut world = World::new(Arc::clone(&program.project), self.settings.clone(), Preloaded::default());
        let outcome = build::run(self.options, &program, &request, &mut world);
        let outcome = outcome.and(services::keep_for_next_run());
        if let Err(stop @ (Stop::Signal(_) | Stop::ClosedPipe)) = outcome {
            return Err(stop);
        }
        let mut observed = world.observed();
        if outcome.is_err() {
            headers::note_possible_headers(program.project.root_directory(), &mut observed);
        }
        observed.read.extend(scripts.read);
        Ok((observed, outcome.is_ok()))
    }
}

fn with_a_goal(request: Request) -> Result<Request, Diagnostic> {
    if request.goals.is_empty() {
        let fault = Diagnostic::error("--watch needs a rule to run, and there is no `default`");
        return Err(fault.help("`modbuild --list` shows the rules"));
    }
    Ok(request)
}

/// The files that decide which project this is, even if none of them can be read now.
fn script_candidates(options: &Options) -> Vec<PathBuf> {
    let here = std::env::current_dir().unwrap_or_default();
    if let Some(file) = &options.file {
        return vec![here.join(file)];
    }
    let above = here.ancestors().skip(1).map(|directory| directory.join(FILE_NAME)).filter(|file| file.exists());
    above.chain([here.join(FILE_NAME)]).collect()
}

/// Notes a script, and each place where its Submodules block looks for another.
fn note_script(source: &Arc<Source>, directory: &str, scripts: &mut Observed) {
    let subject = Subject::Entry(source.path.clone());
    scripts.note(subject.clone());
    // It was read before it could be noted, and may have been saved in between.
    let now = read_limited(&source.path, limits::SCRIPT_BYTES).ok().and_then(|bytes| decode(&source.path, bytes).ok());
    if now.is_none_or(|now| now.text != source.text) {
        scripts.read.insert(subject, [(source.path.clone(), Stamp::Outdated)].into());
    }
    for (line, _) in crate::syntax::parse(source).submodules {
        let pattern = Path::new(&line).join(FILE_NAME).to_string_lossy().into_owned();
        scripts.note(Subject::Matches { directory: directory.to_owned(), pattern });
    }
}
