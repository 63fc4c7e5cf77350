//! modbuild as a user gets it: installed in each of four ways, and run away from the checkout.

mod common;

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use common::{Project, REPOSITORY, Run};

const VERSION: &str = env!("CARGO_PKG_VERSION");
/// Not the usual directory, where these builds would replace the binary that the other tests run.
const TARGET: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/install");

/// The tests share their dependencies' build, and none may pick up the programs of another.
fn own_the_target() -> MutexGuard<'static, ()> {
    static TURN: Mutex<()> = Mutex::new(());
    TURN.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs in the checkout, so that it gets the checkout's toolchain.
fn build(project: &Project, program: &str, arguments: &[&str]) -> Run {
    let mut command = project.command(program);
    command.args(arguments).current_dir(REPOSITORY).env("CARGO_TARGET_DIR", TARGET);
    project.finished(&command.output().unwrap()).succeeds()
}

fn beside(project: &Project, name: &str) -> String {
    project.root.with_file_name(name).to_str().unwrap().to_owned()
}

fn cargo_install(project: &Project, source: &[&str]) {
    let prefix = beside(project, "prefix");
    build(project, env!("CARGO"), &[&["install", "--locked", "--debug", "--root", &prefix], source].concat());
}

/// Shell code that has the installed programs and the system's on its `PATH`, but nothing of Rust.
fn without_rust(project: &Project, code: &str) -> Run {
    let system = beside(project, "system");
    if fs::create_dir(&system).is_ok() {
        for program in fs::read_dir("/usr/bin").unwrap().map(Result::unwrap) {
            let name = program.file_name();
            if !["cargo", "rust", "modbuild"].iter().any(|start| name.to_string_lossy().starts_with(start)) {
                symlink(program.path(), Path::new(&system).join(name)).unwrap();
            }
        }
    }
    let path = format!("{}/bin:{system}", beside(project, "prefix"));
    project.finished(&project.command("/bin/sh").args(["-c", code]).env("PATH", path).output().unwrap())
}

/// The example imports the `c` library, so this also shows that the library is inside the program.
fn check_the_installation(project: &Project) {
    without_rust(project, "command -v cargo || command -v rustc || echo none").prints(&["none"]);
    without_rust(project, "modbuild --version").prints(&[&format!("modbuild {VERSION}")]);
    without_rust(project, "modbuild run -- it works").prints(&["It Works", "2 words, 3.5 letters on average"]);
    without_rust(project, "modbuild build").succeeds().says("nothing to do");

    // Only `modbuild-remote` can find out that no server is there. pipx and uv start modbuild through a link.
    let ask_a_server = "../link test --remote-cache unix:$PWD/no-server";
    symlink("prefix/bin/modbuild", project.path("../link")).unwrap();
    without_rust(project, ask_a_server).prints(&["stats: ok"]).says("no-server").never_says("modbuild-remote");
    fs::remove_file(project.path("../prefix/bin/modbuild-remote")).unwrap();
    without_rust(project, &format!("{ask_a_server} MODE=release")).says("modbuild-remote");
}

#[test]
#[ignore = "needs a build of its own"]
fn cargo_installs_from_a_path() {
    let (_turn, project) = (own_the_target(), Project::example("c-program"));
    cargo_install(&project, &["--path", REPOSITORY]);
    check_the_installation(&project);
}

#[test]
#[ignore = "needs a git checkout, and a build of its own"]
fn cargo_installs_the_last_commit_from_a_git_url() {
    let (_turn, project) = (own_the_target(), Project::example("c-program"));
    cargo_install(&project, &["--git", &format!("file://{REPOSITORY}"), "modbuild"]);
    check_the_installation(&project);
}

#[test]
#[ignore = "needs a build of its own"]
fn cargo_installs_the_packaged_crate() {
    let (_turn, project) = (own_the_target(), Project::example("c-program"));
    build(&project, env!("CARGO"), &["package", "--locked", "--allow-dirty", "--no-verify"]);
    // With the archive's old times, cargo would take an earlier build for this one.
    let archive = format!("{TARGET}/package/modbuild-{VERSION}.crate");
    build(&project, "tar", &["-xmzf", &archive, "-C", &beside(&project, ".")]);
    let unpacked = beside(&project, &format!("modbuild-{VERSION}"));
    cargo_install(&project, &["--path", &unpacked]);
    fs::remove_dir_all(unpacked).unwrap();
    check_the_installation(&project);
}

#[test]
#[ignore = "needs Python with venv, and a build of its own"]
fn the_wheel_works_without_rust() {
    let (_turn, project) = (own_the_target(), Project::example("c-program"));
    let script = format!("{REPOSITORY}/packaging/build-wheel");
    build(&project, &script, &["--profile", "dev", "--out", &beside(&project, "wheels")]);
    project.shell("python3 -m venv ../prefix").succeeds();
    without_rust(&project, "pip install --no-index ../wheels/*.whl").succeeds();

    // The tag must promise no older glibc than the programs need.
    let glibc = project.shell(r"objdump -T ../prefix/bin/modbuild* | grep -o 'GLIBC_2\.[0-9]*' | sort -V | tail -n 1");
    let needed: u32 = glibc.stdout.trim().trim_start_matches("GLIBC_2.").parse().unwrap();
    let wheel = project.shell("ls ../wheels").stdout;
    let tag = wheel.strip_prefix(&format!("modbuild-{VERSION}-py3-none-manylinux_2_")).expect(&wheel);
    let (promised, machine) = tag.split_once('_').unwrap();
    assert!(promised.parse::<u32>().unwrap() >= needed, "{wheel} needs glibc 2.{needed}");
    assert!(machine.starts_with(std::env::consts::ARCH), "{wheel}");

    check_the_installation(&project);
}

#[test]
#[ignore = "needs a git checkout"]
fn the_crate_holds_no_build_output_and_no_tooling() {
    let listed = build(&Project::new(), env!("CARGO"), &["package", "--list", "--allow-dirty"]).stdout;
    assert!(listed.lines().any(|file| file == "library/c.module"), "{listed}");
    for file in listed.lines() {
        let tooling = [".ci/", "fuzz/", "packaging/", "target/"].iter().any(|folder| file.starts_with(folder));
        let output =
            ["/out/", ".modbuild/", "__pycache__/", "compile_commands.json"].iter().any(|it| file.contains(it));
        assert!(!tooling && !output, "{file}");
    }
}
