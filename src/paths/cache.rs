//! Where the user's cache lies.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::source::{Diagnostic, io_cause};

pub fn cache_directory() -> Result<PathBuf, Diagnostic> {
    cache_directory_by(|name| std::env::var_os(name), std::env::home_dir)
}

fn cache_directory_by(
    variable: impl Fn(&str) -> Option<OsString>,
    home: impl Fn() -> Option<PathBuf>,
) -> Result<PathBuf, Diagnostic> {
    if let Some(named) = variable("MODBUILD_CACHE_DIR").filter(|named| !named.is_empty()) {
        return std::path::absolute(named)
            .map_err(|error| Diagnostic::error(format!("cannot find MODBUILD_CACHE_DIR: {}", io_cause(&error))));
    }
    // The XDG specification has relative paths ignored.
    if let Some(caches) = variable("XDG_CACHE_HOME").map(PathBuf::from).filter(|path| path.is_absolute()) {
        return Ok(caches.join("modbuild"));
    }
    match home().filter(|home| home.is_absolute()) {
        Some(home) => Ok(home.join(".cache/modbuild")),
        None => Err(Diagnostic::error("there is no home directory to keep the cache in")
            .help("name a directory for it in MODBUILD_CACHE_DIR")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_most_specific_variable_names_the_place() {
        let place = |own: &str, xdg: &str, home: &str| {
            let variable = |name: &str| Some(if name == "MODBUILD_CACHE_DIR" { own } else { xdg }.into());
            cache_directory_by(variable, || Some(home.into())).ok()
        };
        assert_eq!(place("/own", "/xdg", "/home"), Some("/own".into()));
        assert_eq!(place("", "/xdg", "/home"), Some("/xdg/modbuild".into()));
        assert_eq!(place("", "relative", "/home"), Some("/home/.cache/modbuild".into()));
        assert_eq!(place("", "", ""), None);
    }
}
