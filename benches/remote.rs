//! Restores 400 steps from a remote cache that is 50 ms away: `cargo bench --bench remote`.
//!
//! The server is the tests' one in memory, unless `SERVER` gives the `HOST:PORT` of another. `MODBUILD` names another
//! binary. `docs/remote.md` has the figures.

#[path = "../tests/remote/fake/mod.rs"]
mod fake;

use std::fmt::Write as _;
use std::fs;
use std::io::{self, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::Command;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

const STEPS: usize = 400;
const ROUND_TRIP: Duration = Duration::from_millis(50);
const ROUNDS: usize = 5;

fn main() -> Result<()> {
    let fake = fake::Fake::start();
    let (server, instance) = match std::env::var("SERVER") {
        Ok(address) => (address.parse()?, ""),
        Err(_) => (fake.address, "main"),
    };
    let scratch = tempfile::tempdir()?;
    let url = |address: SocketAddr| format!("grpc://{address}/{instance}");
    build(&scratch.path().join("first"), &url(server))?;
    let filling = fake.state().calls.len();
    for (title, address) in [("directly", server), ("50 ms away", start_proxy(server)?)] {
        let mut times = Vec::new();
        for round in 0..ROUNDS {
            let (time, report) = build(&scratch.path().join(format!("{}-{round}", address.port())), &url(address))?;
            ensure!(report.contains(&format!("({STEPS} downloaded)")), "not all was downloaded:\n{report}");
            times.push(time.as_secs_f64());
        }
        times.sort_by(f64::total_cmp);
        let (median, least, most) = (times[ROUNDS / 2], times[0], times[ROUNDS - 1]);
        println!("{STEPS} steps restored on -j2, {title}: {median:.2} s ({least:.2} to {most:.2})");
    }
    if filling > 0 {
        let restoring = (fake.state().calls.len() - filling) / (2 * ROUNDS);
        println!("calls for a step: {} to miss and upload, {} to download", filling / STEPS, restoring / STEPS);
    }
    Ok(())
}

/// Builds a new checkout with an empty local cache, and checks its outputs.
fn build(place: &Path, url: &str) -> Result<(Duration, String)> {
    let project = place.join("project");
    fs::create_dir_all(project.join("src"))?;
    let content = |number: usize| format!("source {number}\n").repeat(400);
    let mut script = String::from("BEGIN MODULE top:\nBEGIN RULE default:\n");
    for number in 0..STEPS {
        fs::write(project.join(format!("src/{number}")), content(number))?;
        writeln!(script, "BEGIN STEP out/{number} FROM src/{number} IS CACHED:\ncp src/{number} out/{number};\nend")?;
    }
    fs::write(project.join("build.module"), script + "end\nend\n")?;
    let program = std::env::var_os("MODBUILD").unwrap_or_else(|| env!("CARGO_BIN_EXE_modbuild").into());
    let mut command = Command::new(program);
    command.env_clear().env("PATH", "/usr/bin:/bin").env("MODBUILD_CACHE_DIR", place.join("cache"));
    let started = Instant::now();
    let output = command.args(["-j2", "--remote-cache", url]).current_dir(&project).output()?;
    let time = started.elapsed();
    let report = String::from_utf8_lossy(&output.stderr).into_owned();
    ensure!(output.status.success() && !report.contains("warning"), "the build went wrong:\n{report}");
    for number in 0..STEPS {
        ensure!(fs::read_to_string(project.join(format!("out/{number}")))? == content(number), "an output is wrong");
    }
    Ok((time, report))
}

/// Passes bytes on, each way half a round trip later.
fn start_proxy(server: SocketAddr) -> Result<SocketAddr> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?;
    std::thread::spawn(move || -> io::Result<()> {
        for near in listener.incoming() {
            let (near, far) = (near?, TcpStream::connect(server)?);
            // The handshake of TCP.
            std::thread::sleep(ROUND_TRIP);
            delay(near.try_clone()?, far.try_clone()?)?;
            delay(far, near)?;
        }
        Ok(())
    });
    Ok(address)
}

fn delay(mut from: TcpStream, mut to: TcpStream) -> io::Result<()> {
    to.set_nodelay(true)?;
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut buffer = vec![0; 1 << 16];
        while let Ok(length @ 1..) = from.read(&mut buffer) {
            let _ = sender.send((Instant::now() + ROUND_TRIP / 2, buffer[..length].to_vec()));
        }
    });
    std::thread::spawn(move || {
        for (due, bytes) in receiver {
            std::thread::sleep(due.saturating_duration_since(Instant::now()));
            to.write_all(&bytes)?;
        }
        to.shutdown(Shutdown::Write)
    });
    Ok(())
}
