//! Runs an action in a temporary directory, with `WORKER=1` in its environment.

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use prost::Message;
use tonic::Status;

use super::services::demand;
use super::{Executed, Shared, State, api};

pub fn run(request: &api::ExecuteRequest, shared: &Shared) -> Result<api::ActionResult, Status> {
    let root = tempfile::tempdir().unwrap();
    let mut state = shared.state();
    let action: api::Action = state.message(request.action_digest.as_ref())?;
    let command: api::Command = state.message(action.command_digest.as_ref())?;
    let mut inputs = Vec::new();
    stage(action.input_root_digest.as_ref(), root.path(), "", &state, &mut inputs)?;
    let directory = root.path().join(&command.working_directory);
    let variables: Vec<_> = command.environment_variables.iter().map(|one| (&one.name, &one.value)).collect();
    let properties = command.platform.iter().flat_map(|platform| &platform.properties);
    let lists = [&command.output_paths, &command.output_files, &command.output_directories];
    demand(directory.is_dir(), "send the working directory")?;
    demand(variables.is_sorted() && variables.iter().any(|(name, _)| *name == "PATH"), "sort variables, with PATH")?;
    demand(properties.map(|property| &property.name).is_sorted(), "sort properties")?;
    demand(lists.iter().all(|list| list.is_sorted()), "sort outputs")?;
    let outputs = if state.is_version_2_0 { [&lists[1][..], lists[2]].concat() } else { lists[0].clone() };
    state.executed.push(Executed { command: command.clone(), inputs });
    state.running += 1;
    state.most_running = state.most_running.max(state.running);
    drop(state);

    let mut process = std::process::Command::new(&command.arguments[0]);
    process.args(&command.arguments[1..]).current_dir(&directory).env_clear().envs(variables).env("WORKER", "1");
    let output = process.output().unwrap();

    let state = &mut *shared.state();
    state.running -= 1;
    let mut result = api::ActionResult {
        exit_code: output.status.code().unwrap(),
        stdout_digest: Some(state.put(output.stdout)),
        stderr_raw: output.stderr,
        ..Default::default()
    };
    for path in outputs {
        let place = directory.join(&path);
        if place.is_file() {
            let api::FileNode { digest, is_executable, .. } = file(&place, state);
            result.output_files.push(api::OutputFile { path, digest, is_executable, ..Default::default() });
        } else if place.is_dir() && !command.output_files.contains(&path) {
            let mut children = Vec::new();
            let root = Some(capture(&place, state, &mut children));
            let tree_digest = Some(state.put(api::Tree { root, children }.encode_to_vec()));
            result.output_directories.push(api::OutputDirectory { path, tree_digest, ..Default::default() });
        }
    }
    // Failures too, as buildbox-casd does.
    if !action.do_not_cache {
        state.results.insert(request.action_digest.clone().unwrap().hash, result.clone());
    }
    Ok(result)
}

fn stage(
    digest: Option<&api::Digest>,
    root: &Path,
    prefix: &str,
    state: &State,
    names: &mut Vec<String>,
) -> Result<(), Status> {
    let api::Directory { files, directories, symlinks, .. } = state.message(digest)?;
    let is_sorted = files.is_sorted_by(|one, next| one.name < next.name)
        && directories.is_sorted_by(|one, next| one.name < next.name)
        && symlinks.is_sorted_by(|one, next| one.name < next.name);
    demand(is_sorted, "sort entries")?;
    let place = root.join(prefix);
    fs::create_dir_all(&place).unwrap();
    for file in files {
        let path = place.join(&file.name);
        let content = state.get(file.digest.as_ref())?;
        if file.is_executable {
            // Written by another process: a file that any thread here has open for writing cannot be executed.
            let source = tempfile::NamedTempFile::new().unwrap();
            fs::write(&source, content).unwrap();
            assert!(std::process::Command::new("cp").arg(source.path()).arg(&path).status().unwrap().success());
            fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
        } else {
            fs::write(&path, content).unwrap();
        }
        names.push(format!("{prefix}{}", file.name));
    }
    for link in symlinks {
        demand(!link.target.starts_with('/'), "send only relative links")?;
        symlink(link.target, place.join(&link.name)).unwrap();
        names.push(format!("{prefix}{}", link.name));
    }
    let inner =
        |node: &api::DirectoryNode| stage(node.digest.as_ref(), root, &format!("{prefix}{}/", node.name), state, names);
    directories.iter().try_for_each(inner)
}

fn file(path: &Path, state: &mut State) -> api::FileNode {
    api::FileNode {
        name: path.file_name().unwrap().to_str().unwrap().to_owned(),
        digest: Some(state.put(fs::read(path).unwrap())),
        is_executable: path.metadata().unwrap().permissions().mode() & 0o100 != 0,
        node_properties: None,
    }
}

fn capture(place: &Path, state: &mut State, children: &mut Vec<api::Directory>) -> api::Directory {
    let mut directory = api::Directory::default();
    for entry in walkdir::WalkDir::new(place).min_depth(1).max_depth(1).sort_by_file_name() {
        let entry = entry.unwrap();
        let name = entry.file_name().to_str().unwrap().to_owned();
        if let Ok(target) = entry.path().read_link() {
            let target = target.to_str().unwrap().to_owned();
            directory.symlinks.push(api::SymlinkNode { name, target, node_properties: None });
        } else if entry.file_type().is_dir() {
            let child = capture(entry.path(), state, children);
            directory.directories.push(api::DirectoryNode { name, digest: Some(state.put(child.encode_to_vec())) });
            children.push(child);
        } else {
            directory.files.push(file(entry.path(), state));
        }
    }
    directory
}
