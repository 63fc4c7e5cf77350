//! `--outputs` and `--clean`, and the check of the path after `--only`.

use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::options::Options;
use super::request::Request;
use super::settings;
use super::usage;
use crate::paths::normalise_path;
use crate::source::{relative_path, typed_in};
use crate::stop::Outcome;
use crate::verify::program::Program;
use crate::{console, interp, project, steps};

/// These need only the state, so they work while a script is broken.
pub(super) fn run(options: &Options) -> Outcome {
    let root = project::root_directory(options.file.as_deref()).map_err(usage)?;
    if options.clean {
        return steps::outputs::clean(&root, options.is_dry_run());
    }
    let mut text = Vec::new();
    for path in steps::outputs::list(&root)? {
        text.extend_from_slice(relative_path(&path, typed_in()).as_os_str().as_bytes());
        text.push(b'\n');
    }
    console::print(text)
}

/// A run would find out only at its end that no step makes the path, after all the rules' commands.
pub(super) fn check_only(options: &Options, program: &Program, request: &Request) -> Outcome {
    let Some(wanted) = options.only.as_deref().map(settings::absolute) else { return Ok(()) };
    let was_made = |made: Vec<PathBuf>| made.iter().any(|output| output.starts_with(normalise_path(&wanted)));
    if wanted.exists() && steps::outputs::list(program.project.root_directory()).is_ok_and(was_made) {
        return Ok(());
    }
    let mut world = settings::world_without_actions(options, program)?;
    if interp::run_goals(program, &mut world, &request.inputs, &request.goals).is_err() || world.has_seen_unmade_files()
    {
        return Ok(());
    }
    let mut outputs = Vec::new();
    for step in world.into_steps() {
        let directory = Path::new(&program.project[step.module].directory);
        outputs.extend(step.outputs.iter().chain(&step.depfile).map(|output| normalise_path(&directory.join(output))));
    }
    let is_behind_link = wanted.ancestors().any(Path::is_symlink);
    if is_behind_link || outputs.iter().any(|output| normalise_path(&wanted).starts_with(output)) {
        return Ok(());
    }
    Err(usage(steps::unknown_output(&normalise_path(&wanted), &outputs)))
}
