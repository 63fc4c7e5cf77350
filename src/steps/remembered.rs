//! `--remember`: the `NAME=VALUE` words that later runs get too, kept beside the state.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;

use super::state::location::{create_state_directory, return_to_owner, state_directory};
use crate::actions::replace_file;
use crate::source::{Diagnostic, display_path, io_cause};

const FILE_NAME: &str = "inputs";

pub fn read(root: &str) -> Result<Vec<String>, Diagnostic> {
    let path = state_directory(root).join(FILE_NAME);
    match std::fs::read_to_string(&path) {
        Ok(text) => Ok(text.split_terminator('\0').map(str::to_owned).collect()),
        // A directory that cannot be entered, such as another user's cache, holds nothing of this user's.
        Err(_) if !path.exists() => Ok(Vec::new()),
        Err(error) => {
            let fault = Diagnostic::error(format!(
                "cannot read the remembered inputs in `{}`: {}",
                display_path(&path),
                io_cause(&error)
            ));
            Err(fault.help("`modbuild --remember` forgets them"))
        }
    }
}

pub fn write(root: &str, words: &[String]) -> Result<(), Diagnostic> {
    let directory = state_directory(root);
    let path = directory.join(FILE_NAME);
    let save = || {
        if words.is_empty() {
            return if path.exists() { std::fs::remove_file(&path) } else { Ok(()) };
        }
        create_state_directory(&directory)?;
        // A value may be a secret.
        let owner_only = std::fs::Permissions::from_mode(0o600);
        replace_file(&path, Some(owner_only), |file| words.iter().try_for_each(|word| write!(file, "{word}\0")))?;
        return_to_owner(&directory);
        Ok(())
    };
    save().map_err(|error| Diagnostic::error(format!("cannot write `{}`: {}", display_path(&path), io_cause(&error))))
}
