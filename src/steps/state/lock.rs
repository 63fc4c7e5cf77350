//! Keeps two builds from running steps in one project at once.

use std::fs::File;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::time::Duration;

use rustix::fs::{FlockOperation, fcntl_lock};
use rustix::io::Errno;
use rustix::process::{Flock, FlockType, fcntl_getlk};

use super::location::create_state_directory;
use crate::console;
use crate::process::{signals, tree};
use crate::source::{Diagnostic, display_path, io_cause};
use crate::stop::{Outcome, Stop};

const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// A POSIX record lock: the system releases it when its process dies, and tells who holds it.
pub struct Lock {
    file: File,
    /// Another build ran meanwhile.
    pub waited: bool,
}

impl Lock {
    pub fn is_deleted(&self) -> bool {
        self.file.metadata().is_ok_and(|file| file.nlink() == 0)
    }

    pub fn acquire(directory: &Path) -> Outcome<Self> {
        let cannot = |error: io::Error| {
            Stop::error(format!(
                "cannot keep the state of steps in `{}`: {}",
                display_path(directory),
                io_cause(&error)
            ))
        };
        let file = open(directory).map_err(cannot)?;
        let mut waited = false;
        loop {
            match fcntl_lock(&file, FlockOperation::NonBlockingLockExclusive) {
                Ok(()) => return Ok(Self { file, waited }),
                Err(Errno::AGAIN | Errno::ACCESS | Errno::INTR) => {}
                Err(error) => return Err(cannot(error.into())),
            }
            let holder =
                fcntl_getlk(&file, &Flock::from(FlockType::WriteLock)).ok().flatten().and_then(|lock| lock.pid);
            if let Some(holder) = holder.map(rustix::process::Pid::as_raw_pid).filter(|_| !waited) {
                if tree::is_ancestor(holder) {
                    let fault = Diagnostic::error(
                        "this modbuild was started by a step of the same project, which holds the lock on its state",
                    );
                    return Err(fault.help("call the rule from the script, or run the command outside a step").into());
                }
                console::print_error(format!(
                    "waiting for the lock: another modbuild (process {holder}) is running steps in this project\n"
                ));
            }
            waited = true;
            signals::check()?;
            std::thread::sleep(POLL_INTERVAL);
        }
    }
}

fn open(directory: &Path) -> io::Result<File> {
    create_state_directory(directory)?;
    File::options().write(true).create(true).truncate(false).open(directory.join("lock"))
}
