//! Runs a cached step on the cluster, if it can run there.
//!
//! To the rest of the scheduler that looks like a run here, whose commands read what the input root was made from and
//! wrote what came back. Only its key differs, which has the platform in it. Whatever goes wrong on the way, the step
//! runs here, under its usual key.

use std::path::Path;

use super::attempt::{Attempt, Ending, Run};
use super::input_root::{Inputs, Unfit};
use super::lookup::look_up;
use super::queue::After;
use super::restoring::Lookup;
use super::unsent::check_sent;
use crate::console;
use crate::process::signals;
use crate::remote::messages::{Action, Wanted};
use crate::source::Diagnostic;
use crate::steps::cache::Digest;
use crate::steps::execute::{self, EarlierOutputs};
use crate::steps::files::Kind;
use crate::steps::remote::{Ended, Finished, PROJECT, Remote, Script, headers, place, platform_key, unnoticed};
use crate::steps::state::Role;
use crate::stop::Outcome;

pub enum Cluster {
    /// There is a warning to give if it succeeds here.
    RunsHere(Option<Diagnostic>),
    Ended(Ending),
    Ran(Box<RemoteRun>),
}

/// A run whose outputs have been downloaded and not yet placed.
pub struct RemoteRun {
    /// What it is stored under.
    pub key: Option<Digest>,
    finished: Finished,
    ended: Ended,
    inputs: Inputs,
}

impl Attempt<'_> {
    pub fn try_cluster(&mut self, key: Option<&Digest>, earlier: &EarlierOutputs) -> Outcome<Cluster> {
        let Some(remote) = &self.shared.remote else { return Ok(Cluster::RunsHere(None)) };
        let Some(cluster) = &remote.settings.cluster else { return Ok(Cluster::RunsHere(None)) };
        let (reason, is_lack) = match self.run_remotely(remote, key.map(|key| platform_key(key, cluster)), earlier) {
            Ok(done) => return Ok(done),
            Err(Unfit::Ended(ending)) => return ending.map(Cluster::Ended),
            Err(Unfit::Because(reason)) => (reason, false),
            Err(Unfit::WorkerLacks(reason)) => (reason, true),
        };
        signals::check()?;
        if self.is_unwanted() {
            return Ok(Cluster::Ended(Ending::Abandoned));
        }
        self.explain(&format!("it runs here, since {reason}"));
        let warning = self
            .job
            .step
            .warning(format!("this step failed on the cluster and ran here: {reason}"))
            .help("a worker has only the files after FROM and its own tools; `EXPORT PATH` says where those are");
        Ok(Cluster::RunsHere(is_lack.then_some(warning)))
    }

    fn run_remotely(
        &mut self,
        remote: &Remote,
        key: Option<Digest>,
        earlier: &EarlierOutputs,
    ) -> Result<Cluster, Unfit> {
        let (shared, job) = (self.shared, self.job);
        if job.inputs.is_empty() {
            return Err("it has no FROM".into());
        }
        let (outputs, wanted) = self.remote_outputs()?;
        let root = shared.project.root_directory();
        let mut script = Script::new(&job.step, root, self.directory(), &outputs);
        let environment = script.environment()?;
        let equivalent = script.arguments()?;
        let passes = headers::passes(&job.step)?;
        let libraries = unnoticed::library_places(&job.step, root)?;
        unnoticed::check_removals(&job.step, root, &outputs)?;
        // This comes before the look-up, since a result that a worker made without these files is wrong too.
        let used = self.undeclared_uses(!passes.is_empty(), &outputs);
        let gathered = if used.is_empty() { None } else { Some(self.gather_inputs(&passes, &libraries, &outputs)?) };
        if let Some(inputs) = &gathered {
            check_sent(&used, inputs, root)?;
        }
        if let Some(key) = key.filter(|_| !shared.settings.forced) {
            match look_up(self, &key, earlier)? {
                Lookup::Wait(steps) => return Ok(Cluster::Ended(Ending::Again(After::Steps(steps)))),
                Lookup::Restored(ending) => return Ok(Cluster::Ended(ending)),
                Lookup::Miss => {}
            }
        }
        remote.check_cluster()?;
        let mut inputs = gathered.map_or_else(|| self.gather_inputs(&passes, &libraries, &outputs), Ok)?;
        let is_joined = console::streams_are_joined();
        let mut arguments = equivalent.clone();
        if is_joined {
            arguments.push("joined".to_owned());
        }
        script.extras.append(&mut inputs.nodes);
        let action = Action {
            arguments,
            equivalent,
            environment,
            working_directory: PROJECT.to_owned(),
            inputs: script.extras,
            outputs: wanted,
            reads_cache: !shared.settings.forced && !shared.settings.no_cache,
            writes_cache: !remote.settings.read_only && !shared.settings.no_cache,
        };
        let finished = self.wait_for_server("remote", || remote.execute(action, || !self.is_unwanted()))?;
        let mut ended = Ended::of(&job.step, &finished, is_joined)?;
        place::check_result(&finished, &mut ended.output, script.has_mark)?;
        let items = finished.entry.items();
        let is_lost = |output: &&String| {
            items.binary_search_by(|item| item.path.as_os_str().as_encoded_bytes().cmp(output.as_bytes())).is_err()
        };
        if let Some(lost) = outputs.iter().find(is_lost).filter(|_| ended.outcome.is_ok()) {
            return Err(format!("the cluster did not return `{lost}`").into());
        }
        Ok(Cluster::Ran(Box::new(RemoteRun { key, finished, ended, inputs })))
    }

    /// The declared outputs, relative to the project.
    fn remote_outputs(&self) -> Result<(Vec<String>, Vec<Wanted>), Unfit> {
        let files = &mut self.shared.lock().state.files;
        let declared = self.job.real_outputs(files);
        let mut wanted = Vec::new();
        for (output, spelled) in declared.iter().zip(&self.job.outputs) {
            let mut links = Vec::new();
            if let Some(parent) = files.parent(*spelled) {
                files.links_to(parent, &mut links);
            }
            let path = str::from_utf8(files.path(*output)).ok().map(str::to_owned);
            let Some(path) = path.filter(|path| !path.is_empty() && files.is_in_project(*output) && links.is_empty())
            else {
                return Err(
                    format!("its output `{}` is outside the project or behind a link", files.show(*spelled)).into()
                );
            };
            wanted.push(Wanted { path, is_directory: files.stat(*output).kind == Kind::Directory });
        }
        for seen in self.before.iter().filter(|seen| matches!(seen.role, Role::Made | Role::Changed)) {
            let is_declared = declared.contains(&seen.content)
                || files.ancestors(seen.content).any(|above| declared.contains(&above));
            if !is_declared && !matches!(seen.stat.kind, Kind::Directory | Kind::Missing) {
                return Err(format!("it writes `{}`, which it does not declare", files.show(seen.file)).into());
            }
        }
        Ok((wanted.iter().map(|output| output.path.clone()).collect(), wanted))
    }

    /// Puts the outputs into the project. `None` if that fails, and the step has to run here.
    pub fn place_remote_outputs(&mut self, run: RemoteRun) -> Option<Run> {
        let RemoteRun { finished, ended, inputs, .. } = run;
        let (shared, remote) = (self.shared, self.shared.remote.as_ref()?);
        let mut build = shared.lock();
        let files = &mut build.state.files;
        self.job.outputs.iter().for_each(|output| files.note_creation(*output));
        let declared = self.job.output_paths(files);
        drop(build);
        let cache = shared.cache().unwrap_or(&remote.empty_cache);
        let root = Path::new(shared.project.root_directory());
        let place = || cache.place(&finished.entry, &finished.downloads, root);
        let (placed, mut accesses) = execute::compare_trees(|| declared.clone(), place);
        if let Err(reason) = placed {
            self.explain(&format!("it runs here, since {reason:#}"));
            return None;
        }
        let was_cached = finished.executed.was_cached;
        self.explain(if was_cached { "its result is downloaded from the cluster's cache" } else { "it ran remotely" });
        let transcript = &mut self.transcript;
        (transcript.output, transcript.restored, transcript.remote) = (ended.output, was_cached, true);
        transcript.started = if was_cached { 0 } else { ended.started };
        accesses.extend(inputs.accesses);
        Some(Run { outcome: ended.outcome, accesses, passed: inputs.passed, cut_short: None })
    }
}
