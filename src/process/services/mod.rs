//! Long-running commands beside the script. They belong to the process, since under `--watch` they outlive a run.

mod lines;
mod supervisor;

use std::sync::{Arc, Mutex, MutexGuard};
use std::thread::JoinHandle;
use std::time::Duration;

use super::sessions::{self, Session};
use super::{Command, signals};
use crate::console;
use crate::source::{Diagnostic, did_you_mean};
use crate::stop::{Origin, Outcome};
use crate::sync::lock;
use supervisor::Description;

const TICK: Duration = Duration::from_millis(20);

struct Services {
    /// Every name that has been started, with its latest start.
    all: Vec<Service>,
    /// Counts the runs of `--watch`.
    run: usize,
}

struct Service {
    name: String,
    command: Command,
    origin: Origin,
    run: usize,
    session: Arc<Session>,
    supervisor: JoinHandle<()>,
}

static SERVICES: Mutex<Services> = Mutex::new(Services { all: Vec::new(), run: 0 });

fn services() -> MutexGuard<'static, Services> {
    lock(&SERVICES)
}

impl Service {
    fn is_running(&self) -> bool {
        !self.supervisor.is_finished()
    }
}

/// One that an earlier run left is restarted. One that this run has started in the same way just goes on.
pub fn start(name: &str, command: &Command, origin: &Origin) -> Outcome {
    let (run, number) = {
        let services = services();
        let position = services.all.iter().position(|service| service.name == name);
        let known = position.map(|position| &services.all[position]);
        if let Some(running) = known.filter(|service| service.is_running() && service.run == services.run) {
            let is_same = running.command.text() == command.text() && running.command.context == command.context;
            return if is_same { Ok(()) } else { Err(name_in_use(running).into()) };
        }
        (services.run, position.unwrap_or(services.all.len()))
    };
    stop_where(|service| service.name == name);
    let description = Description { name: name.to_owned(), number, command: command.clone(), origin: origin.clone() };
    let (session, supervisor) = supervisor::start(description, move |status| interrupt(run, status))?;
    let (name, command, origin) = (name.to_owned(), command.clone(), origin.clone());
    let service = Service { name, command, origin, run, session, supervisor };
    let all = &mut services().all;
    match all.get_mut(number) {
        Some(earlier) => *earlier = service,
        None => all.push(service),
    }
    Ok(())
}

fn name_in_use(running: &Service) -> Diagnostic {
    Diagnostic::error(format!("another service called `{}` is running", running.name))
        .help("choose another name, or `STOP` that one first")
        .note(format!("it was started at {}", running.origin.place()))
}

/// A service of an earlier run does not interrupt the run that may be about to replace it.
fn interrupt(run: usize, status: u8) {
    let services = services();
    let commands = if services.run == run { signals::fail(status) } else { Vec::new() };
    drop(services);
    sessions::end_processes(commands);
}

/// It may have ended already.
pub fn stop(name: &str) -> Outcome {
    let names: Vec<String> = services().all.iter().map(|service| service.name.clone()).collect();
    if !names.iter().any(|known| known == name) {
        let slip = did_you_mean(name, names.iter().map(String::as_str));
        let mend = slip.unwrap_or_else(|| "`STOP` ends what a `START` of the same modbuild has started".to_owned());
        return Err(Diagnostic::error(format!("no service called `{name}` has been started")).help(mend).into());
    }
    stop_where(|service| service.name == name);
    signals::check()
}

pub fn stop_all() {
    stop_where(|_| true);
}

fn stop_where(is_meant: impl Fn(&Service) -> bool) {
    services().all.iter().filter(|service| is_meant(service)).for_each(|service| service.session.ask_to_stop());
    while services().all.iter().any(|service| is_meant(service) && service.is_running()) {
        std::thread::sleep(TICK / 4);
    }
}

fn running_names() -> Vec<String> {
    services().all.iter().filter(|service| service.is_running()).map(|service| service.name.clone()).collect()
}

/// After the last rule: waits for the services as long as nothing has failed, then stops those that are left.
pub fn finish(outcome: Outcome) -> Outcome {
    if services().all.is_empty() {
        return outcome;
    }
    let names = running_names();
    if outcome.is_ok() && signals::check().is_ok() && !names.is_empty() {
        console::say(&format!("waiting for {}; Ctrl-C stops", names.join(", ")));
        while signals::check().is_ok() && !running_names().is_empty() {
            std::thread::sleep(TICK);
        }
    }
    stop_all();
    outcome.and(signals::check())
}

/// Ends a run of `--watch`, and leaves its services running. The error is that of one that has failed.
pub fn keep_for_next_run() -> Outcome {
    let mut services = services();
    services.run += 1;
    let outcome = signals::check();
    signals::forget_failure();
    outcome
}
