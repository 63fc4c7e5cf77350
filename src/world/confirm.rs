//! Asks the user whether to go on.

use std::fs::File;
use std::io::{self, IsTerminal, Write};

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use super::{Mode, World};
use crate::process::signals;
use crate::source::{Diagnostic, io_cause};
use crate::stop::{Outcome, Stop};
use crate::{console, consulted};

/// How long a wait for the answer lasts before it looks for a signal.
const POLL_TIMEOUT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };

impl World {
    /// Fails unless the answer is yes.
    pub fn confirm(&mut self, question: &str) -> Outcome {
        consulted::give_up();
        match self.mode {
            Mode::CollectSteps => return Ok(()),
            Mode::DryRun => return console::print(format!("CONFIRM({question})\n")),
            Mode::Build => self.scheduler.wait_for_all()?,
        }
        if self.always_yes {
            return Ok(());
        }
        if !io::stdin().is_terminal() {
            let fault = Diagnostic::error(format!("there is no terminal on which to ask: {question}"));
            return Err(fault.help("`--yes` answers for you").into());
        }
        show(&format!("{question} [y/N] "));
        let answer = read_line()?;
        if !answer.ends_with('\n') {
            show("\n");
        }
        if ["y", "yes"].iter().any(|yes| answer.trim().eq_ignore_ascii_case(yes)) {
            Ok(())
        } else {
            Err(Stop::error(format!("not confirmed: {question}")))
        }
    }
}

/// With standard error in a file or a pipe, the question must still be seen.
fn show(text: &str) {
    let terminal = (!io::stderr().is_terminal()).then(|| File::options().write(true).open("/dev/tty").ok()).flatten();
    if terminal.is_none_or(|mut terminal| terminal.write_all(text.as_bytes()).is_err()) {
        console::print_error(text);
    }
}

/// Takes a byte at a time, so that what is typed ahead is left for later commands.
fn read_line() -> Outcome<String> {
    let (input, mut line) = (io::stdin(), Vec::new());
    while line.last() != Some(&b'\n') {
        signals::check()?;
        if !poll(&mut [PollFd::new(&input, PollFlags::IN)], Some(&POLL_TIMEOUT)).is_ok_and(|ready| ready > 0) {
            continue;
        }
        let mut byte = [0];
        match rustix::io::read(&input, &mut byte) {
            Ok(0) => break,
            Ok(_) => line.extend(byte),
            Err(rustix::io::Errno::INTR | rustix::io::Errno::AGAIN) => {}
            Err(error) => return Err(Stop::error(format!("cannot read the answer: {}", io_cause(&error.into())))),
        }
    }
    Ok(String::from_utf8_lossy(&line).into_owned())
}
