//! Finds the files that a worker needs: those after `FROM`, the project's programs and libraries, and the headers.
//!
//! The search for headers is watched like a step. So it waits for generated headers, and the record also holds the
//! places where a header was sought in vain.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::attempt::{Attempt, Ending};
use super::gate::Gate;
use crate::paths;
use crate::process::trace::{Access, Effect, Recorder, run_traced};
use crate::process::{Collected, Command, run_collected_in, signals};
use crate::remote::messages::{Blob, Content, Node};
use crate::steps::cache::Digest;
use crate::steps::execute::{self, Used};
use crate::steps::files::{FileId, Kind, Stat};
use crate::steps::plan::Mode;
use crate::steps::plan::environment::reduced_environment;
use crate::steps::remote::WorkerLacks;
use crate::steps::remote::{PROJECT, headers, place};
use crate::steps::stale::Seen;
use crate::steps::stale::place::Here;
use crate::steps::state::{Notes, Role};
use crate::stop::{Outcome, Stop};

/// Why a step does not run on the cluster.
pub enum Unfit {
    Because(String),
    /// It was tried, and may have failed for want of something that this machine has.
    WorkerLacks(String),
    /// The attempt is over.
    Ended(Outcome<Ending>),
}

impl From<anyhow::Error> for Unfit {
    fn from(error: anyhow::Error) -> Self {
        let reason = format!("{error:#}");
        if error.is::<WorkerLacks>() { Self::WorkerLacks(reason) } else { Self::Because(reason) }
    }
}

impl From<String> for Unfit {
    fn from(reason: String) -> Self {
        Self::Because(reason)
    }
}

impl From<&str> for Unfit {
    fn from(reason: &str) -> Self {
        Self::Because(reason.to_owned())
    }
}

impl From<Stop> for Unfit {
    fn from(stop: Stop) -> Self {
        Self::Ended(Err(stop))
    }
}

#[derive(Default)]
pub struct Inputs {
    pub nodes: Vec<(String, Node<Blob>)>,
    /// What was read to find them, as in a watched run.
    pub accesses: Vec<Access>,
    pub passed: FxHashMap<FileId, u64>,
}

impl Attempt<'_> {
    /// `libraries` are the places where a linker looks. `outputs` are relative to the project.
    pub fn gather_inputs(&self, passes: &[Command], libraries: &[String], outputs: &[String]) -> Result<Inputs, Unfit> {
        let (shared, job) = (self.shared, self.job);
        if self.is_unwanted() {
            return Err(Unfit::Ended(Ok(Ending::Abandoned)));
        }
        execute::create_output_directories(&job.step, &shared.project)?;
        let root = Path::new(shared.project.root_directory());
        let is_output = |path: &Path| outputs.iter().any(|output| path.starts_with(root.join(output)));
        let (mut inputs, named) = match self.last_headers().filter(|_| !passes.is_empty()) {
            Some(accesses) => (Inputs { accesses, ..Inputs::default() }, Vec::new()),
            None => self.find_headers(passes, libraries, is_output)?,
        };
        let mut build = shared.lock();
        let files = &mut build.state.files;
        let mut found = Vec::new();
        for access in inputs.accesses.iter().filter(|access| access.before.is_some() && access.path.starts_with(root)) {
            let file = files.intern_path(&access.path);
            // What is known of it may be from before the step that made it.
            if access.before.as_ref().map(|raw| Stat::from(raw).stamp) != Some(files.stat(file).stamp) {
                files.invalidate(file);
            }
            found.push((file, Role::Read));
        }
        for (path, is_absolute) in named {
            let file = files.intern_path(Path::new(&path));
            let target = files.target(file);
            if files.is_in_project(target) {
                found.push((file, Role::Discovered));
            } else if !is_absolute {
                return Err(format!("it includes `{}`, which is outside the project", files.show(target)).into());
            }
        }
        let mut snapshot = build.snapshot_with(job, &found).map_err(|fault| fault.message().to_owned())?;
        let files = &build.state.files;
        let is_declared = |seen: &Seen| matches!(seen.role, Role::Input | Role::BelowInput);
        if let Some(seen) = snapshot.iter().find(|seen| is_declared(seen) && !files.is_in_project(seen.content)) {
            return Err(format!("its input `{}` is outside the project", files.show(seen.content)).into());
        }
        snapshot.retain(|seen| !seen.role.is_written() && files.is_in_project(seen.content));
        let is_own = |seen: &Seen| is_output(&files.absolute(seen.content));
        let is_needed = |seen: &&Seen| seen.role != Role::Implied && seen.stat.kind == Kind::File;
        if let Some(seen) = snapshot.iter().filter(is_needed).find(|seen| is_own(seen)) {
            return Err(format!("it reads its own output `{}`", files.show(seen.content)).into());
        }
        snapshot.retain(|seen| !is_own(seen));
        drop(build);
        shared.complete(&mut snapshot, true).map_err(|fault| fault.message().to_owned())?;
        inputs.nodes = self.nodes(&snapshot)?;
        let module = paths::below(self.directory(), shared.project.root_directory()).unwrap_or_default();
        let parents = outputs.iter().map(|output| output.rsplit_once('/').unwrap_or_default().0);
        inputs.nodes.extend(parents.chain([module]).map(|path| (format!("{PROJECT}/{path}"), Node::Directory)));
        Ok(inputs)
    }

    /// Also returns the files that the passes name, as in [`headers::named`].
    fn find_headers(
        &self,
        passes: &[Command],
        libraries: &[String],
        is_output: impl Fn(&Path) -> bool,
    ) -> Result<(Inputs, Vec<(String, bool)>), Unfit> {
        let (shared, job) = (self.shared, self.job);
        let is_watched = job.mode == Mode::Watched;
        let mut programs = self.own_programs();
        programs.extend(libraries.iter().map(PathBuf::from));
        programs.retain(|path| is_watched && !is_output(path));
        let environment = reduced_environment(&job.step);
        let mut gate = Gate::new(shared, job);
        let mut recorder = Recorder::new(|path, kind| gate.pass(path, kind));
        let is_unnoted = |path: &&String| !is_watched && Path::new(path).is_file() && !is_output(Path::new(path));
        let mut named: Vec<_> = libraries.iter().filter(is_unnoted).map(|path| (path.clone(), true)).collect();
        let mut search = || {
            programs.iter().try_for_each(|path| recorder.note(path, Effect::Read)).ok()?;
            for pass in passes {
                let mut printed = Collected::default();
                if is_watched {
                    run_traced(pass, &environment, &mut printed, &mut recorder).ok()?;
                } else {
                    run_collected_in(pass, &environment, &mut printed).ok()?;
                }
                named.extend(headers::named(pass, &mut printed)?);
            }
            Some(())
        };
        let title = || format!("{} (headers)", self.name);
        let searched = if passes.is_empty() { search() } else { shared.timeline.record(self.lane, title, search) };
        let mut accesses = recorder.finish().accesses;
        signals::check()?;
        if gate.abandoned {
            return Err(Unfit::Ended(Ok(Ending::Abandoned)));
        }
        searched.ok_or("the search for its headers failed")?;
        // Such as the log of a compiler's wrapper. The step proper writes nothing here but its outputs.
        accesses.retain(|access| !access.written);
        Ok((Inputs { nodes: Vec::new(), accesses, passed: gate.passed }, named))
    }

    /// The places in the project where its programs are sought, and the sources of its copies.
    fn own_programs(&self) -> Vec<PathBuf> {
        let files = &mut self.shared.lock().state.files;
        let mut paths = Vec::new();
        for implied in &self.job.implied {
            let sought = implied.chosen(files).map_or(implied.candidates(), |last| &implied.candidates()[..=last]);
            paths.extend(sought.iter().filter(|file| files.is_in_project(**file)).map(|file| files.absolute(*file)));
        }
        paths
    }

    /// What the last search for headers read, if a new one would read the same.
    fn last_headers(&self) -> Option<Vec<Access>> {
        let build = self.shared.lock();
        let record = build.state.log.last_record(self.job.key).filter(|record| record.recipe == self.job.recipe.0)?;
        let notes = Notes::decode(record.notes);
        let is_same_place = notes.watched == Some(Here::of(self.job, &build.state.files).place());
        let may_hold = is_same_place && self.job.mode == Mode::Watched && !self.shared.settings.forced;
        let recorded = notes.headers.filter(|_| may_hold)?;
        let read = self.before.iter().filter(|seen| seen.role == Role::Read);
        let paths: Vec<PathBuf> = read.map(|seen| build.state.files.absolute(seen.file)).collect();
        drop(build);
        let access = |path: PathBuf| Access {
            before: rustix::fs::lstat(&path).ok(),
            path,
            read: true,
            opened: true,
            listed: None,
            written: false,
            linked: false,
        };
        let accesses: Vec<Access> = paths.into_iter().map(access).collect();
        let stat = |access: &Access| access.before.as_ref().map(Stat::from).unwrap_or_default();
        let now = self.headers_digest(accesses.iter().map(|access| (access.path.clone(), stat(access))).collect());
        (now == Some(recorded)).then_some(accesses)
    }

    /// What the record of this run needs for [`Self::last_headers`].
    pub fn note_headers(&self, used: &Used) -> Option<u64> {
        let is_compile = || headers::passes(&self.job.step).is_ok_and(|passes| !passes.is_empty());
        if !self.transcript.remote || !used.as_listed.is_empty() || !is_compile() {
            return None;
        }
        let build = self.shared.lock();
        let read = used.as_read.iter().map(|(file, stat)| (build.state.files.absolute(*file), *stat)).collect();
        drop(build);
        self.headers_digest(read)
    }

    /// Stays the same while a search for headers would read these files again. `None` if one has changed meanwhile.
    fn headers_digest(&self, mut read: Vec<(PathBuf, Stat)>) -> Option<u64> {
        read.sort_unstable_by(|one, other| one.0.cmp(&other.0));
        let mut digest = 0;
        for (path, stat) in read {
            let is_edited = path.starts_with(self.shared.project.root_directory()) && !stat.executable;
            let part = match stat.kind {
                Kind::File if is_edited && path.to_str().is_some_and(headers::is_c_text) => {
                    let text = std::fs::read(&path).ok()?;
                    if Stat::from(&rustix::fs::lstat(&path).ok()?).stamp != stat.stamp {
                        return None;
                    }
                    headers::directives(&text)
                }
                Kind::File | Kind::Link => stat.stamp,
                kind => kind as u64,
            };
            digest = xxh3_64_with_seed(path.as_os_str().as_encoded_bytes(), digest);
            digest = xxh3_64_with_seed(&part.to_le_bytes(), digest);
        }
        Some(digest)
    }

    fn nodes(&self, snapshot: &[Seen]) -> Result<Vec<(String, Node<Blob>)>, String> {
        let build = self.shared.lock();
        let files = &build.state.files;
        let hash = |seen: &Seen| files.strong.get(&seen.digest?).copied();
        let located: Vec<_> =
            snapshot.iter().map(|seen| (files.absolute(seen.content), seen.stat, hash(seen))).collect();
        drop(build);
        let root = self.shared.project.root_directory();
        let mut nodes = Vec::new();
        for (path, stat, hash) in located {
            let unfit = |why: &str| format!("`{}` {why}", crate::source::display_path(&path));
            let name = path.to_str().and_then(|path| paths::below(path, root)).ok_or_else(|| unfit("is not UTF-8"))?;
            let node = match stat.kind {
                Kind::Missing | Kind::Unknown => continue,
                Kind::Special => return Err(unfit("is no file, link or directory")),
                Kind::Directory => Node::Directory,
                Kind::Link => Node::Link(link_text(name, root).ok_or_else(|| unfit("leads out of the project"))?),
                Kind::File => {
                    let now = rustix::fs::lstat(&path).ok().filter(|now| Stat::from(now).edit == stat.edit);
                    let (hash, now) = hash.zip(now).ok_or_else(|| unfit("has just changed"))?;
                    let digest = Digest { hash, size: now.st_size.cast_unsigned() };
                    let content = Blob { digest, content: Content::File(path.clone().into()) };
                    Node::File { content, is_executable: stat.executable }
                }
            };
            nodes.push((format!("{PROJECT}/{name}"), node));
        }
        Ok(nodes)
    }
}

/// The text of the link `name` in the project, made relative. `None` if it leads outside.
fn link_text(name: &str, root: &str) -> Option<String> {
    let text = Path::new(root).join(name).read_link().ok()?.into_os_string().into_string().ok()?;
    if text.starts_with('/') {
        // With the mark, so that a copy of the link is not taken for the local one.
        let up = "../".repeat(name.matches('/').count());
        return Some(paths::normalise(&format!(
            "{up}{}/{}",
            place::MARK,
            paths::below(&paths::normalise(&text), root)?
        )));
    }
    if place::leaves(name, &text) { None } else { Some(text) }
}
