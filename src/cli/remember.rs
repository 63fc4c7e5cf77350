//! `--remember` alone, which forgets the remembered inputs.

use super::options::Options;

use super::usage;
use crate::console;
use crate::project;
use crate::steps::remembered;
use crate::stop::Outcome;

pub(super) fn forget(options: &Options) -> Outcome {
    let root = project::root_directory(options.file.as_deref()).map_err(usage)?;
    if !options.is_dry_run() {
        remembered::write(&root, &[])?;
        console::say("no inputs are remembered now");
    }
    Ok(())
}
