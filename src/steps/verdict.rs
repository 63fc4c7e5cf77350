//! Decides whether a step must run. The reasons that decide are the ones that `--explain` prints.

use rustc_hash::FxHashMap;

use super::format::{Entry, Role};
use super::interner::FileId;
use super::job::Job;
use super::ledger::Ledger;
use super::recipe;
use super::stat::{Digest, Kind};
use super::survey::Seen;
use crate::console;
use crate::source::Diagnostic;

/// More would bury the first, which is usually the one that matters.
const REASONS_SHOWN: usize = 8;

pub(super) enum Reason {
    Forced,
    Task,
    NoRecord,
    Recipe,
    /// `before` or `now` is absent where the file was or is no part of the step.
    File {
        file: FileId,
        role: Role,
        before: Option<Digest>,
        now: Option<Digest>,
    },
    /// In a dry run: an earlier step or action would change what it uses.
    Upstream(FileId),
}

impl Ledger {
    /// Why the step must run; nothing if it can be skipped.
    pub fn reasons(&mut self, job: &Job, survey: &[Seen], forced: bool) -> Vec<Reason> {
        if job.always_runs() {
            return vec![Reason::Task];
        }
        if forced {
            return vec![Reason::Forced];
        }
        let Some(record) = self.state.record(job.key) else { return vec![Reason::NoRecord] };
        let mut reasons = Vec::from_iter((record.recipe != job.recipe.0).then_some(Reason::Recipe));
        let same = |(before, now): (Entry, &Seen)| {
            before.file == now.file && before.role == now.role && before.digest.matches(now.entry().digest)
        };
        if record.entries().len() == survey.len() && record.entries().zip(survey).all(same) {
            return reasons;
        }
        let mut current: FxHashMap<(FileId, Role), (Digest, bool)> =
            survey.iter().map(Seen::entry).map(|now| ((now.file, now.role), (now.digest, false))).collect();
        for Entry { file, role, digest } in record.entries().collect::<Vec<_>>() {
            let now = current.get_mut(&(file, role)).map(|(now, recorded)| {
                *recorded = true;
                *now
            });
            // A later step may have taken over a file in this one's output directory.
            let handed_over = |ledger: &mut Self| {
                now.is_none() && role == Role::BelowOutput && ledger.lies_in_output_of_another(file, job)
            };
            if !now.is_some_and(|now| now.matches(digest)) && !handed_over(self) {
                reasons.push(Reason::File { file, role, before: Some(digest), now });
            }
        }
        let added =
            survey.iter().filter(|seen| current.get(&(seen.file, seen.role)).is_some_and(|(_, recorded)| !recorded));
        reasons.extend(added.map(|seen| Reason::File {
            file: seen.file,
            role: seen.role,
            before: None,
            now: seen.digest,
        }));
        reasons
    }

    fn lies_in_output_of_another(&mut self, file: FileId, job: &Job) -> bool {
        let own = job.writes(&mut self.files);
        let mut next = Some(file);
        while let Some(file) = next.filter(|file| !own.contains(file)) {
            if self.is_made_by_another(file, job.key) {
                return true;
            }
            next = self.files.parent(file);
        }
        false
    }

    /// Prints why the step runs.
    pub fn explain(&self, job: &Job, reasons: &[Reason]) {
        let mut lines: Vec<String> =
            reasons.iter().take(REASONS_SHOWN).flat_map(|reason| self.in_words(job, reason)).collect();
        lines.dedup();
        lines.extend(
            (reasons.len() > REASONS_SHOWN).then(|| format!("and {} more files differ", reasons.len() - REASONS_SHOWN)),
        );
        let name = job.name(&self.files);
        console::print_error(
            lines.iter().map(|line| ["explain: ", &name, ": ", line, "\n"].concat()).collect::<String>(),
        );
    }

    fn in_words(&self, job: &Job, reason: &Reason) -> Vec<String> {
        vec![match reason {
            Reason::Forced => "-B runs every step".to_owned(),
            Reason::Task => "it has no inputs and no outputs, so it always runs".to_owned(),
            Reason::NoRecord if job.outputs.is_empty() => {
                "it has not succeeded with these inputs and commands before".to_owned()
            }
            Reason::NoRecord => "no successful run of it is recorded".to_owned(),
            Reason::Recipe => {
                return self
                    .state
                    .record(job.key)
                    .map(|record| recipe::differences(record.recipe, &job.recipe.0))
                    .unwrap_or_default();
            }
            Reason::Upstream(file) => format!("`{}` may be changed by what runs before it", self.files.show(*file)),
            Reason::File { file, role, before, now } => {
                let what = match role {
                    Role::Input | Role::BelowInput | Role::LinkBelowInput => "the input",
                    Role::Implied if job.implied.iter().any(|implied| matches!(implied.source, super::job::ImpliedSource::Copied(copied) if copied == *file)) => "the copied file",
                    Role::Implied => "the program",
                    Role::Discovered => "the included file",
                    Role::Output | Role::BelowOutput => "the output",
                };
                let how = match (before, now) {
                    (_, Some(Digest::MISSING)) => "is missing",
                    (_, None) => "is no longer among its files",
                    (None, _) => "is new",
                    (Some(Digest::UNRELIABLE), _) => "changed while the step last ran",
                    _ => "changed",
                };
                format!("{what} `{}` {how}", self.files.show(*file))
            }
        }]
    }

    pub fn missing_input(&self, survey: &[Seen]) -> Option<Diagnostic> {
        let missing = survey
            .iter()
            .find(|seen| seen.role == Role::Input && matches!(seen.stat.kind, Kind::Missing | Kind::Link))?;
        let path = self.files.absolute(missing.file);
        let siblings = path.parent().and_then(|directory| directory.read_dir().ok()).into_iter().flatten().flatten();
        let names: Vec<String> = siblings.filter_map(|entry| entry.file_name().into_string().ok()).collect();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let slip = crate::source::did_you_mean(&name, names.iter().map(String::as_str).filter(|other| *other != name));
        let fault = Diagnostic::error(format!(
            "the input `{}` does not exist, and no earlier step makes it",
            self.files.show(missing.file)
        ));
        Some(fault.help(slip.unwrap_or_else(|| {
            "steps keep the order of the script, so the one that makes it must come first".to_owned()
        })))
    }
}
