//! The binary as a user gets it: installed, and run away from the checkout.

mod common;

use common::{Project, REPOSITORY};

#[test]
#[ignore = "needs cargo install, and takes a build of its own"]
fn the_installed_binary_builds_an_example() {
    let project = Project::example("c-program");
    let mut install = project.command(env!("CARGO"));
    install
        .args(["install", "--locked", "--offline", "--debug", "--path", REPOSITORY, "--root"])
        .arg(project.path("../prefix"));
    // In the usual directory it would replace the binary that the other tests run.
    install.args(["--target-dir", concat!(env!("CARGO_TARGET_TMPDIR"), "/install")]).current_dir(REPOSITORY);
    project.finished(&install.output().unwrap()).succeeds();
    project.shell("../prefix/bin/modbuild build").succeeds();
    project.shell("../prefix/bin/modbuild build").succeeds().says("nothing to do");
}
