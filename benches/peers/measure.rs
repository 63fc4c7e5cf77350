//! Runs the tools in turn, and takes the time and the peak memory of each run.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Make,
    Ninja,
    Just,
    Turbo,
    Modbuild,
}

impl Tool {
    pub fn name(self) -> &'static str {
        match self {
            Self::Make => "make",
            Self::Ninja => "ninja",
            Self::Just => "just",
            Self::Turbo => "turbo",
            Self::Modbuild => "modbuild",
        }
    }

    /// A variable such as `NINJA` names the program itself, where `PATH` would find a slow wrapper.
    fn command(self) -> Result<Command> {
        let on_path = || {
            std::env::split_paths(&std::env::var_os("PATH")?)
                .map(|directory| directory.join(self.name()))
                .find(|path| path.is_file())
        };
        let found = || if self == Self::Modbuild { Some(env!("CARGO_BIN_EXE_modbuild").into()) } else { on_path() };
        let program = std::env::var_os(self.name().to_uppercase()).map(PathBuf::from).or_else(found);
        let mut command = Command::new(program.with_context(|| format!("{} is not installed", self.name()))?);
        // Cargo's variables would slow every program's start, and its jobserver would cap the jobs.
        command.env_clear().env("PATH", "/usr/local/bin:/usr/bin:/bin").stdin(Stdio::null());
        Ok(command)
    }

    pub fn is_installed(self) -> bool {
        self.command().is_ok()
    }

    pub fn version(self) -> Result<String> {
        let mut command = self.command()?;
        let mut start = [0; 2];
        std::io::Read::read_exact(&mut std::fs::File::open(command.get_program())?, &mut start)?;
        ensure!(
            &start != b"#!",
            "{} is a wrapper script; set {} to the real program",
            self.name(),
            self.name().to_uppercase()
        );
        let output = command.arg("--version").output()?;
        Ok(format!("{}: {}", self.name(), String::from_utf8_lossy(&output.stdout).lines().next().unwrap_or_default()))
    }
}

pub struct Contender {
    pub tool: Tool,
    pub directory: PathBuf,
    arguments: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct Figures {
    /// In milliseconds.
    pub median: f64,
    pub quartiles: (f64, f64),
    pub peak_mib: f64,
    /// The median, over the rounds, of the last contender's time divided by this one's. A machine that is slow
    /// for a while is so for both.
    pub ratio: f64,
}

impl Contender {
    pub fn new(tool: Tool, directory: &Path, arguments: &[&str]) -> Self {
        Self {
            tool,
            directory: directory.to_owned(),
            arguments: arguments.iter().map(|word| (*word).to_owned()).collect(),
        }
    }

    /// Milliseconds and MiB.
    pub fn run(&self) -> Result<(f64, f64)> {
        let mut command = self.tool.command()?;
        command.args(&self.arguments).current_dir(&self.directory).stdout(Stdio::null()).stderr(Stdio::null());
        // Every cache is the contender's own, and lies beside its project.
        let caches = self.directory.with_extension("caches");
        command.env("MODBUILD_CACHE_DIR", caches.join("modbuild")).env("CCACHE_DIR", caches.join("ccache"));
        if self.tool == Tool::Turbo {
            // It starts the packages' scripts through npm.
            command.env("PATH", std::env::var_os("PATH").unwrap_or_default());
            command.env("HOME", caches).env("TURBO_TELEMETRY_DISABLED", "1").env("TURBO_NO_UPDATE_NOTIFIER", "1");
        }
        let started = Instant::now();
        let child = command.spawn()?.id().cast_signed();
        let (mut status, mut usage) = (0, std::mem::MaybeUninit::<libc::rusage>::zeroed());
        // SAFETY: both pointers are valid for writing, and all zeroes is a valid `rusage`. Only `wait4` tells the
        // peak memory of one child.
        let (waited, usage) =
            unsafe { (libc::wait4(child, &raw mut status, 0, usage.as_mut_ptr()), usage.assume_init()) };
        let elapsed = started.elapsed();
        ensure!(waited == child && status == 0, "{} failed in {}", self.tool.name(), self.directory.display());
        Ok((elapsed.as_secs_f64() * 1000.0, f64::from(u32::try_from(usage.ru_maxrss)?) / 1024.0))
    }
}

/// Each round runs every contender once, starting with a different one. Unless there is only one round, one more
/// warms up first. `prepare` and `check` get the directory and the round, and are not timed.
pub fn race(
    contenders: &[Contender],
    rounds: usize,
    prepare: impl Fn(&Path, usize) -> Result<()>,
    check: impl Fn(&Path, usize) -> Result<()>,
) -> Result<Vec<(Tool, Figures)>> {
    let mut samples = vec![Vec::new(); contenders.len()];
    for round in usize::from(rounds == 1)..=rounds {
        for position in (0..contenders.len()).map(|turn| (turn + round) % contenders.len()) {
            let contender = &contenders[position];
            prepare(&contender.directory, round)?;
            let sample = contender.run()?;
            check(&contender.directory, round)
                .with_context(|| format!("{} left a wrong result", contender.tool.name()))?;
            if round > 0 {
                samples[position].push(sample);
            }
        }
    }
    let last: Vec<(f64, f64)> = samples.last().cloned().unwrap_or_default();
    let figures = samples.into_iter().map(|mut samples: Vec<(f64, f64)>| {
        let mut ratios: Vec<f64> = last.iter().zip(&samples).map(|(ours, theirs)| ours.0 / theirs.0).collect();
        ratios.sort_by(f64::total_cmp);
        samples.sort_by(|a, b| a.0.total_cmp(&b.0));
        let quartile = |number: usize| samples[(samples.len() - 1) * number / 4].0;
        let peak_mib = samples.iter().map(|sample| sample.1).fold(0.0, f64::max);
        Figures {
            median: quartile(2),
            quartiles: (quartile(1), quartile(3)),
            peak_mib,
            ratio: ratios[ratios.len() / 2],
        }
    });
    Ok(contenders.iter().map(|contender| contender.tool).zip(figures).collect())
}

/// Does the work with this process, and so all that it starts, on a single core.
#[cfg(target_os = "linux")]
pub fn on_one_core<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};
    let (all, mut one) = (sched_getaffinity(None)?, CpuSet::new());
    one.set(sched_getcpu());
    sched_setaffinity(None, &one)?;
    let result = work();
    sched_setaffinity(None, &all)?;
    result
}

#[cfg(not(target_os = "linux"))]
pub fn on_one_core<T>(_work: impl FnOnce() -> Result<T>) -> Result<T> {
    anyhow::bail!("only Linux can keep a process on one core")
}
