//! A real server. `BUILDBOX` names the directory with `buildbox-casd` and `buildbox-run`; `.ci/run` sets it.

use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::common::{Project, wait_until};
use crate::execution::one_step;
use crate::{
    assorted_project, c_project, check_assorted, check_text, finish, is_quiet, modbuild, text_project, warns_once,
    with_cache, with_cluster,
};

struct Casd {
    child: Child,
    url: String,
    store: TempDir,
}

impl Casd {
    fn start() -> Self {
        let programs = PathBuf::from(std::env::var_os("BUILDBOX").expect("BUILDBOX names buildbox-casd's directory"));
        let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
        let store = TempDir::new().unwrap();
        let mut command = Command::new(programs.join("buildbox-casd"));
        command.args(["--bind", &address.to_string(), "--jobs", "2", "--reserved", "1M", "--bind"]);
        command.arg(format!("unix:{}/socket", store.path().display()));
        command.arg("--buildbox-run").arg(programs.join("buildbox-run"));
        for directory in ["/usr", "/lib", "/lib64", "/bin", "/etc/alternatives"] {
            if let Ok(real) = Path::new(directory).canonicalize() {
                command.arg(format!("--runner-arg=--ro-bind-mount={}:{directory}", real.display()));
            }
        }
        let child = command.arg(store.path()).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        let casd = Self { child, url: format!("grpc://{address}"), store };
        wait_until("buildbox-casd listens", || TcpStream::connect(address).is_ok());
        casd
    }
}

impl Drop for Casd {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_second_checkout_runs_no_command() {
    let casd = Casd::start();
    is_quiet(with_cache(&c_project(), &casd.url)).says("3 steps ran");
    let project = c_project();
    let socket = format!("unix:{}/socket", casd.store.path().display());
    is_quiet(with_cache(&project, &socket)).says("0 steps ran, 3 restored (3 downloaded)");
    project.shell("out/app").prints(&["42"]);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn compiles_and_links_run_on_the_worker() {
    let (casd, project) = (Casd::start(), c_project());
    is_quiet(with_cluster(&project, &casd.url)).says("3 steps ran (3 remotely)");
    project.shell("out/app").prints(&["42"]);
    project.write("stock/answer.h", "#define ANSWER 7\n");
    is_quiet(with_cluster(&project, &casd.url)).says("2 steps ran (2 remotely)");
    project.shell("out/app").prints(&["7"]);
    is_quiet(with_cluster(&c_project(), &casd.url)).says("3 downloaded");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn the_c_example_is_shared_and_built_remotely() {
    let casd = Casd::start();
    let build = |project: &Project, option: &str| {
        let code = format!("MODBUILD_REMOTE_TIMEOUT=120 modbuild run --explain {option} {}", casd.url);
        is_quiet(project.shell(&code))
    };
    let expected = build(&Project::example("c-program"), "--remote-cache").stdout;
    let is_downloaded = |option: &str| {
        let run = build(&Project::example("c-program"), option).says("bin/wordstats (downloaded)");
        // The steps that only write a file are shown by its name.
        let is_command = |line: &str| line.starts_with('[') && line.matches(' ').count() > 1;
        assert!(run.stderr.lines().all(|line| !is_command(line) || line.ends_with("(downloaded)")), "{}", run.stderr);
        assert_eq!(run.stdout, expected);
    };
    is_downloaded("--remote-cache");
    // What its steps were seen to read here must keep none of them here.
    let project = Project::example("c-program");
    is_quiet(project.run(""));
    let remote = build(&project, "--remote").says("bin/wordstats: it ran remotely");
    assert_eq!(remote.stdout, expected);
    let mut here = remote.stderr.lines().filter(|line| line.contains("it runs here"));
    assert!(here.all(|line| line.ends_with("it is not cached")), "{}", remote.stderr);
    is_downloaded("--remote");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn many_inputs_and_a_large_output_survive() {
    const SIZE: usize = 100 << 20;
    let casd = Casd::start();
    for (build, first) in [(with_cluster as fn(&_, &_) -> _, "1 remotely"), (with_cache, "1 step ran,")] {
        for how in [first, "1 downloaded"] {
            let project = assorted_project(10_000, SIZE);
            is_quiet(build(&project, &casd.url)).says(how);
            check_assorted(&project, SIZE);
        }
    }
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_failure_runs_again() {
    let project = Project::with_rule("BEGIN STEP FROM in IS CACHED:\ndate +%s%N && exit 3;\nend").file("in", "");
    let casd = Casd::start();
    let [first, second] = [(); 2].map(|()| with_cluster(&project, &casd.url).exits(3).says("(remote)").stdout);
    assert_ne!(first, second);
}

#[test]
#[ignore = "needs buildbox-casd"]
fn killed_or_stopped_in_the_middle() {
    for (signal, timeout) in [("KILL", "120"), ("STOP", "5")] {
        let casd = Casd::start();
        let steps = format!(
            "BEGIN STEP out/a FROM in IS CACHED:\ncp in out/a;\nend\nkill -{signal} {};
            BEGIN STEP out/b FROM out/a IS CACHED:\ncp out/a out/b;\nend",
            casd.child.id()
        );
        let project = Project::with_rule(&steps).file("in", "content");
        let mut command = modbuild(&project, &format!("--remote {}", casd.url));
        warns_once(finish(&project, command.env("MODBUILD_REMOTE_TIMEOUT", timeout))).says("cannot use");
        assert_eq!(project.read("out/b"), "content");
    }
}

#[test]
#[ignore = "needs buildbox-casd"]
fn an_emptied_server_is_filled_again() {
    let casd = Casd::start();
    is_quiet(with_cluster(&text_project(), &casd.url));
    let emptied =
        Command::new("find").arg(casd.store.path().join("cas/objects")).args(["-type", "f", "-delete"]).status();
    assert!(emptied.unwrap().success());
    let project = text_project();
    with_cluster(&project, &casd.url).succeeds().says("2 remotely");
    check_text(&project);
    is_quiet(with_cluster(&text_project(), &casd.url)).says("2 downloaded");
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_damaged_blob_spoils_no_build() {
    let (casd, new) = (Casd::start(), || one_step("out FROM in IS CACHED", "cat in > out;"));
    let first = new();
    is_quiet(with_cluster(&first, &casd.url));
    let hash = first.shell("sha256sum in").succeeds().stdout;
    let blob = casd.store.path().join("cas/objects").join(&hash[..2]).join(&hash[2..64]);
    std::fs::remove_file(&blob).unwrap();
    std::fs::write(&blob, "damaged\n").unwrap();
    // This server keeps what it has, so the second build meets the same bytes.
    for project in [new(), new()] {
        warns_once(with_cluster(&project, &casd.url)).says("do not match their digest");
        assert_eq!(project.read("out"), "content\n");
    }
}

#[test]
#[ignore = "needs buildbox-casd"]
fn a_failed_step_leaves_its_log() {
    let (casd, project) = (Casd::start(), one_step("log FROM in IS CACHED", "cp in log && exit 3;"));
    with_cluster(&project, &casd.url).exits(3).says("(remote)");
    assert_eq!(project.read("log"), "content\n");
}
