//! Files whose absence a worker would not report, as far as the commands' text tells of them.
//!
//! A linker that misses a library of the project takes the system's, and `rm -f` is content with nothing.

use std::path::Path;

use anyhow::{Result, bail, ensure};

use super::headers::compiler_arguments;
use super::place::mentions;
use crate::paths;
use crate::process::{Command, Invocation};
use crate::steps::plan::Step;
use crate::syntax::shell::split_words;

/// A compiler links these without being asked.
const USUAL_LIBRARIES: [&str; 6] = ["c", "m", "gcc", "gcc_s", "stdc++", "c++"];

/// The places in the project where the step's linkers look for libraries. The error says why it has to run here.
pub fn library_places(step: &Step, root: &str) -> Result<Vec<String>> {
    let mut places = Vec::new();
    for command in step.commands() {
        for invocation in command.invocations() {
            let Some((_, arguments)) = compiler_arguments(&invocation) else { continue };
            let options = options(arguments, &invocation.directory, root)?;
            if !arguments.iter().any(|word| matches!(word.as_str(), "-c" | "-S" | "-E")) {
                add_libraries(&options, &directories(&options, command, &invocation, root)?, &mut places);
            }
        }
    }
    Ok(places)
}

/// The compiler's options and the linker's, with those in an `@file`.
fn options(arguments: &[String], directory: &str, root: &str) -> Result<Vec<String>> {
    let mut words = Vec::new();
    for word in arguments {
        match word.strip_prefix('@').and_then(|file| std::fs::read_to_string(paths::join(directory, file)).ok()) {
            Some(text) if mentions(&text, root) > 0 => bail!("`{word}` holds the project's absolute path"),
            Some(text) => words.extend(split_words(&text).unwrap_or_default()),
            None => words.push(word.clone()),
        }
    }
    let mut options = Vec::new();
    for word in words.into_iter().filter(|word| word != "-Xlinker") {
        match word.strip_prefix("-Wl,") {
            Some(list) => options.extend(list.split(',').map(str::to_owned)),
            None => options.push(word),
        }
    }
    Ok(options)
}

/// The values of an option, whether they are in its word or the next.
fn values<'a>(options: &'a [String], name: &'a str) -> impl Iterator<Item = &'a str> {
    options.iter().enumerate().filter_map(move |(position, option)| match option.strip_prefix(name)? {
        "" => options.get(position + 1).map(String::as_str),
        value if name.starts_with("--") => value.strip_prefix('='),
        value => Some(value),
    })
}

fn directories(options: &[String], command: &Command, invocation: &Invocation, root: &str) -> Result<Vec<String>> {
    let resolve = |path: &str| paths::resolve(&invocation.directory, path);
    let mut prefixes = values(options, "-B").chain(values(options, "--sysroot"));
    if let Some(prefix) =
        prefixes.find(|path| paths::below(&resolve(path), root).is_some() && Path::new(&resolve(path)).is_dir())
    {
        bail!("its compiler takes parts of itself from `{prefix}`");
    }
    let own = invocation.words.iter().find_map(|word| word.strip_prefix("LIBRARY_PATH="));
    let inherited = command.context.variable("LIBRARY_PATH").and_then(|value| value.into_string().ok());
    let listed = own.or(inherited.as_deref()).into_iter().flat_map(|list| list.split(':'));
    let mut directories = Vec::new();
    for spelled in values(options, "-L").chain(values(options, "--library-path")).chain(listed) {
        let directory = resolve(spelled);
        if paths::below(&directory, root).is_some() {
            directories.push(directory);
        } else {
            ensure!(spelled.starts_with('/'), "it seeks libraries in `{spelled}`, which is outside the project");
        }
    }
    Ok(directories)
}

fn add_libraries(options: &[String], directories: &[String], places: &mut Vec<String>) {
    let has = |names: &[&str]| options.iter().any(|option| names.contains(&option.as_str()));
    let may_skip_shared = has(&["-static", "-static-pie", "-Bstatic", "-dn", "-static-libgcc", "-static-libstdc++"]);
    places.extend_from_slice(directories);
    for name in values(options, "-l").chain(values(options, "--library")).chain(USUAL_LIBRARIES) {
        let files = match name.strip_prefix(':') {
            Some(file) => vec![file.to_owned()],
            None => vec![format!("lib{name}.so"), format!("lib{name}.a")],
        };
        for place in directories.iter().flat_map(|directory| files.iter().map(|file| paths::join(directory, file))) {
            let ends_search = !may_skip_shared && Path::new(&place).is_file();
            places.push(place);
            if ends_search {
                break;
            }
        }
    }
}

/// The error says that a command would remove something here besides the `outputs`, which are relative to `root`.
pub fn check_removals(step: &Step, root: &str, outputs: &[String]) -> Result<()> {
    for invocation in step.commands().flat_map(Command::invocations) {
        let runs = |names: &[&str]| invocation.programs.iter().any(|one| names.contains(&paths::base_name(&one.name)));
        let deletes = runs(&["find"]) && invocation.words.iter().any(|word| word == "-delete");
        if !deletes && !runs(&["rm", "rmdir", "unlink"]) {
            continue;
        }
        ensure!(invocation.computed.is_empty() && !runs(&["find", "xargs"]), "it may remove undeclared files");
        for word in invocation.words.iter().skip(1).filter(|word| !word.is_empty()) {
            let path = paths::resolve(&invocation.directory, word);
            let is_output = outputs.iter().any(|output| paths::below(&path, &paths::join(root, output)).is_some());
            let is_there = Path::new(&path).symlink_metadata().is_ok();
            ensure!(is_output || !is_there, "it removes `{word}`, which it does not declare");
        }
    }
    Ok(())
}
