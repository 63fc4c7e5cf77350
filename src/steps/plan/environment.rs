//! The environment of a cached step's commands.
//!
//! Nobody can see which variables a program reads. So it gets only those that count for the step, and a few that
//! should make no difference to its result. `docs/cached-steps.md` lists both.

use std::ffi::OsString;
use std::sync::LazyLock;

use super::recipe::{is_ambient, used_variables};
use super::step::Step;
use super::variables::Compiler;

/// These count by value, and so do those of the known compilers. A `*` stands for any ending.
#[rustfmt::skip]
const COUNTED: &[&str] = &[
    "LANG", "LANGUAGE", "LC_*", "LOCALE_ARCHIVE", "TZ", "TZDIR", "XDG_CONFIG_HOME", "XDG_DATA_HOME",
    "LD_LIBRARY_PATH", "LD_PRELOAD", "PKG_CONFIG*", "ASAN_OPTIONS", "LSAN_OPTIONS", "TSAN_OPTIONS", "UBSAN_OPTIONS",
    "JAVA_HOME", "PYTHON*", "VIRTUAL_ENV", "CONDA_PREFIX", "PYENV_ROOT", "PYENV_VERSION",
    "NODE_ENV", "NODE_OPTIONS", "NODE_PATH", "RUSTUP_HOME", "CARGO_HOME", "CARGO_INCREMENTAL", "CARGO_PROFILE_*",
    "GOPATH", "NIX_*",
];

/// These are only passed on. `PATH` and `HOME` count through the files that are found by them.
#[rustfmt::skip]
const PASSED: &[&str] = &[
    "PATH", "HOME", "TERM", "COLORTERM", "NO_COLOR", "TMPDIR", "USER", "LOGNAME", "XDG_CACHE_HOME",
    "MAKEFLAGS", "CARGO_MAKEFLAGS", "CCACHE_DIR", "DISTCC_HOSTS",
    "http_proxy", "https_proxy", "all_proxy", "no_proxy", "HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY",
    "SSL_CERT_FILE", "SSL_CERT_DIR", "NIX_SSL_CERT_FILE",
];

fn is_listed(name: &str, list: &[&str]) -> bool {
    list.iter().any(|entry| entry.strip_suffix('*').map_or(*entry == name, |start| name.starts_with(start)))
}

/// The listed variables that count and are set, sorted by name.
pub fn counted_variables() -> &'static [(String, OsString)] {
    static SET: LazyLock<Vec<(String, OsString)>> = LazyLock::new(|| {
        let counts = |name: &str| {
            is_listed(name, COUNTED) || Compiler::ALL.iter().any(|compiler| compiler.variables().contains(&name))
        };
        let all = std::env::vars_os().filter_map(|(name, value)| Some((name.into_string().ok()?, value)));
        let mut set: Vec<_> = all.filter(|(name, _)| counts(name) && !is_listed(name, PASSED)).collect();
        set.sort_unstable();
        set
    });
    &SET
}

/// The variables that the step's commands name and that are set.
pub fn named_by(step: &Step) -> Vec<(String, OsString)> {
    let mut set = Vec::new();
    for command in step.commands() {
        let text = command.text();
        let names = used_variables(&text).filter(|name| !is_ambient(name));
        set.extend(names.filter_map(|name| Some((name.to_owned(), std::env::var_os(name)?))));
    }
    set
}

/// All that the step's commands inherit. `EXPORT` variables go on top.
pub fn reduced_environment(step: &Step) -> Vec<(OsString, OsString)> {
    let passed = PASSED.iter().filter_map(|name| Some(((*name).to_owned(), std::env::var_os(name)?)));
    let mut all: Vec<_> = passed.chain(counted_variables().iter().cloned()).chain(named_by(step)).collect();
    all.sort_unstable();
    all.dedup();
    all.into_iter().map(|(name, value)| (name.into(), value)).collect()
}
