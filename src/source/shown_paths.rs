//! How messages spell a path: from the directory in which the command was typed.

use std::path::{Path, PathBuf};
use std::sync::OnceLock;

static SHOWN_FROM: OnceLock<PathBuf> = OnceLock::new();

/// Sets the directory that paths in messages are relative to: the one the user typed the command in.
pub fn show_paths_from(directory: PathBuf) {
    SHOWN_FROM.get_or_init(|| directory);
}

/// A path as messages show it: relative when that is short, else as it is.
pub fn display_path(path: &Path) -> String {
    let ancestors = SHOWN_FROM.get().into_iter().flat_map(|base| base.ancestors().take(4).enumerate());
    for (climbed, base) in ancestors.filter(|(_, base)| base.parent().is_some()) {
        if let Ok(below) = path.strip_prefix(base) {
            let shown = format!("{}{}", "../".repeat(climbed), below.display());
            return if shown.is_empty() { ".".to_owned() } else { shown };
        }
    }
    path.display().to_string()
}

/// The directory that the user typed the command in.
pub fn typed_in() -> &'static Path {
    SHOWN_FROM.get().map_or(Path::new("/"), PathBuf::as_path)
}

/// The way from a directory to a path, by their text. Both are absolute.
pub fn relative_path(path: &Path, directory: &Path) -> PathBuf {
    let mut ancestors = directory.ancestors().enumerate();
    let shared = ancestors.find_map(|(levels, above)| Some((levels, path.strip_prefix(above).ok()?)));
    let (levels, below) = shared.unwrap_or((0, path));
    Path::new(&"../".repeat(levels)).join(below)
}
