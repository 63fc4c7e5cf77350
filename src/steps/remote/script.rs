//! A step as one shell script for a worker.
//!
//! The script performs the actions in turn. It reports on last lines of standard error, which are taken off again:
//! which action failed, that a file outside the declared outputs was made, changed or removed, or that an output names
//! the worker's directory. A server would drop the one and return the other without a word.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};

use super::place::{self, MARK};
use crate::actions::Action;
use crate::io_context::IoContext;
use crate::paths;
use crate::process::{self, Command, quote};
use crate::remote::messages::{Blob, Node};
use crate::steps::cache::split_at_root;
use crate::steps::plan::Step;
use crate::steps::plan::environment::{counted_variables, named_by};

/// The project's directory in the input root. A worker may mount its own `/bin` and `/tmp` beside it.
pub const PROJECT: &str = "project";
/// The directory for code and text that cannot be arguments.
const EXTRAS: &str = "modbuild";
const WORKER_PATH: &str = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
const LONGEST_ARGUMENT: usize = 100_000;
/// Some servers refuse a declared output that is a link, or follow it. So it travels as a file of this and its text.
pub(super) const LINK: &str = "modbuild-link-6b1d0c5e7a ";
pub(super) const FAILED: &str = "modbuild-failed-action ";
pub(super) const UNDECLARED: &str = "modbuild-undeclared-file ";
pub(super) const MISPLACED: &str = "modbuild-names-worker";
/// The search paths of the shell and of C compilers, which only name directories.
const SEARCH_PATHS: [&str; 5] = ["PATH", "CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "LIBRARY_PATH"];

pub struct Script<'a> {
    step: &'a Step,
    root: &'a str,
    /// Relative to the project, like the outputs.
    module: &'a str,
    outputs: &'a [String],
    /// The paths are relative to the input root.
    pub extras: Vec<(String, Node<Blob>)>,
    /// Whether some path has the [`MARK`].
    pub has_mark: bool,
}

impl<'a> Script<'a> {
    pub fn new(step: &'a Step, root: &'a str, module: &'a str, outputs: &'a [String]) -> Self {
        let module = paths::below(module, root).unwrap_or_default();
        Self { step, root, module, outputs, extras: Vec::new(), has_mark: false }
    }

    /// The command line that runs it. With one more argument, both streams go to standard output. The error says
    /// why the step cannot run on a worker.
    pub fn arguments(&mut self) -> Result<Vec<String>> {
        let mut code = self.prelude();
        for (position, (action, _)) in self.step.actions.iter().enumerate() {
            let _ = writeln!(code, "(exec 2>&3 3>&-; {}) || fail {position}", self.action(action)?);
        }
        code.push_str("finish\n");
        if code.len() > LONGEST_ARGUMENT {
            return Ok(vec!["/bin/sh".into(), self.extra(code.into(), "")]);
        }
        Ok(vec!["/bin/sh".into(), "-c".into(), code, "sh".into()])
    }

    /// All that comes before the actions. The variables that it sets by then have names that no step exports.
    fn prelude(&self) -> String {
        let mut skipped = String::from("-name __pycache__");
        for output in self.outputs {
            let pattern: String = output.chars().flat_map(escape_for_find).collect();
            let _ = write!(skipped, " -o -path {}", quote::line(&[format!("./{pattern}")]));
        }
        let outputs = quote::line(&self.outputs.iter().map(|output| format!("./{output}")).collect::<Vec<_>>());
        // Only text is searched for the directory: debug information has it for no harm.
        format!(
            r#"[ $# = 0 ] || exec 2>&1
exec 3>&2 2>/dev/null </dev/null
list() {{
  find . \( {skipped} \) -prune -o ! -path . -exec ls -lnd {{}} + -type f -exec cksum {{}} + |
    sed '/^[0-9]/!s| [^/]*\./| ./|' | sort
}}
names_worker() {{
  [ $# != 0 ] && find "$@" -type l -exec readlink {{}} \; -o -type f -exec grep -IhwF -e "$modbuild_root" {{}} + |
    grep -qwF -e "$modbuild_root"
}}
finish() {{
  set -- {outputs}
  after=$(list)
  if [ "$modbuild_before" != "$after" ]; then
    printf '\n{UNDECLARED}%s\n' "$(printf '%s\n' "$modbuild_before" "$after" | sort | uniq -u | head -n 1)" >&3
  elif names_worker "$@"; then
    printf '\n{MISPLACED}\n' >&3
  fi
  for o; do [ ! -h "$o" ] || {{ t=$(readlink "$o") && rm "$o" && printf '{LINK}%s' "$t" > "$o"; }} || exit 127; done
}}
fail() {{ s=$?; printf '\n{FAILED}%s\n' "$1" >&3; finish; exit $s; }}
modbuild_root=$PWD modbuild_before=$(list)
"#
        )
    }

    /// Puts the content into the input root, and returns its path from `directory` of the project.
    fn extra(&mut self, content: Vec<u8>, directory: &str) -> String {
        let path = format!("{EXTRAS}/{}", self.extras.len());
        let from_directory = format!("{}/../{path}", way_up(directory));
        self.extras.push((path, Node::File { content: Blob::of(content), is_executable: false }));
        from_directory
    }

    fn action(&mut self, action: &Action) -> Result<String> {
        let unfit = || anyhow!("`{}` needs this machine's files", crate::value::excerpt(&action.describe()));
        let place = |path: &str| self.in_project(path).ok_or_else(unfit);
        let output = |path: &str| {
            let place = place(path)?;
            let is_declared = self.outputs.iter().any(|output| paths::below(&place, output).is_some());
            if is_declared { Ok(format!("./{place}")) } else { Err(unfit()) }
        };
        let in_parent = |path: &str, then: String| {
            let parent = path.rsplit_once('/').unwrap_or_default().0;
            format!("{} && [ ! -d {} ] && {then}", quote::line(&["mkdir", "-p", parent]), quote::line(&[path]))
        };
        Ok(match action {
            Action::Run(command) => self.command(command)?,
            Action::Print(text) => format!("cat {}", self.extra(text.as_bytes().to_vec(), "")),
            Action::CreateDirectory(path) => quote::line(&["mkdir", "-p", &format!("./{}", place(path)?)]),
            Action::DeleteFile(path) => quote::line(&["rm", "-f", &output(path)?]),
            Action::DeleteDirectory(path) => quote::line(&["rm", "-rf", &output(path)?]),
            Action::CreateFile(path) => in_parent(&output(path)?, quote::line(&["touch", &output(path)?])),
            Action::Copy { to, from } => {
                let (to, from) = (output(to)?, format!("./{}", place(from)?));
                in_parent(&to, quote::line(&["cp", "-f", &from, &to]))
            }
            Action::Move { to, from } => {
                let (to, from) = (output(to)?, output(from)?);
                in_parent(&to, quote::line(&["mv", "-f", &from, &to]))
            }
            Action::Write { path, content } => {
                let path = output(path)?;
                in_parent(&path, format!("cat {} > {}", self.extra(content.clone(), ""), quote::line(&[&path])))
            }
            Action::WriteRepository { .. } => return Err(unfit()),
        })
    }

    /// A path of the module as one of the project.
    fn in_project(&self, path: &str) -> Option<String> {
        let absolute = paths::resolve(&paths::join(self.root, self.module), path);
        paths::below(&absolute, self.root).map(str::to_owned)
    }

    fn command(&mut self, command: &Command) -> Result<String> {
        let start = command.context.directory.as_str();
        let directory = paths::below(start, self.root).context("it runs outside the project")?;
        let module = paths::join(self.root, self.module);
        let declared = self.step.inputs.iter().chain(self.step.outputs.iter()).chain(&self.step.depfile);
        let declared: Vec<String> = declared.map(|path| paths::resolve(&module, path)).collect();
        let is_marked = place::needs_mark(command, self.root, &declared)?;
        self.has_mark |= is_marked;
        let way = way_to_project(directory, is_marked);
        let launch = process::launch_words(command).io_context(|| "its command cannot be prepared".to_owned())?;
        let mut words: Vec<String> = launch.words.iter().map(|word| self.quoted(word, &way)).collect();
        if let Some((position, code)) = launch.code {
            words[position] = quote::line(&[self.extra(self.relative(&code, &way).into(), directory)]);
        }
        Ok(format!("cd {} && exec {}", quote::line(&[format!("./{directory}")]), words.join(" ")))
    }

    /// The text with `way` in the place of the project's absolute path.
    fn relative(&self, text: &str, way: &str) -> String {
        let pieces = split_at_root(text.as_bytes(), Path::new(self.root));
        String::from_utf8_lossy(&pieces.join(way.as_bytes())).into_owned()
    }

    /// The same as one word of the script. A compiler that is to hide the project's place has to hide the worker's.
    fn quoted(&self, word: &str, way: &str) -> String {
        let mut parts = vec![String::new()];
        for (position, piece) in split_at_root(word.as_bytes(), Path::new(self.root)).into_iter().enumerate() {
            let mut part = parts.pop().unwrap_or_default();
            if part.trim_end_matches(['\'', '"']).ends_with("-prefix-map=") {
                parts.push(std::mem::take(&mut part));
            } else if position > 0 {
                part.push_str(way);
            }
            parts.push(part + &String::from_utf8_lossy(piece));
        }
        parts.iter().map(|part| quote::line(&[part])).collect::<Vec<_>>().join("\"$modbuild_root\"")
    }

    /// Tools are the worker's, so variables that tell where this machine's are stay here, unless the script asks.
    pub fn environment(&mut self) -> Result<Vec<(String, String)>> {
        let mut contexts = self.step.commands().map(|command| &command.context);
        let context = contexts.next().context("it has no command")?;
        if contexts.any(|other| other.exports != context.exports) {
            bail!("its commands have different exported variables");
        }
        let relative =
            |name: &str, value: &str| self.relative(value, &way_to_project(self.module, !SEARCH_PATHS.contains(&name)));
        let is_portable = |value: &str| !value.split([':', ' ', '=']).any(|part| part.starts_with('/'));
        let mut all = BTreeMap::new();
        for (name, value) in counted_variables() {
            let value = value.to_str().map(|value| relative(name, value)).filter(|value| is_portable(value));
            all.extend(value.map(|value| (name.clone(), value)));
        }
        for (name, value) in named_by(self.step) {
            let value = value.to_str().with_context(|| format!("the variable `{name}` is not UTF-8"))?;
            let value = relative(&name, value);
            all.insert(name, value);
        }
        let search_path = relative("PATH", &std::env::var("PATH").unwrap_or_default());
        let in_project = search_path.split(':').filter(|part| !part.is_empty() && !part.starts_with('/'));
        all.insert("PATH".to_owned(), in_project.chain([WORKER_PATH]).collect::<Vec<_>>().join(":"));
        all.extend(context.exports.iter().map(|(name, value)| (name.to_string(), relative(name, value))));
        self.has_mark |= all.values().any(|value| value.contains(MARK));
        Ok(all.into_iter().collect())
    }
}

fn way_to_project(directory: &str, is_marked: bool) -> String {
    if is_marked { format!("{}/{MARK}", way_up(directory)) } else { way_up(directory) }
}

fn way_up(directory: &str) -> String {
    let depth = directory.split('/').filter(|name| !name.is_empty()).count();
    if depth == 0 { ".".to_owned() } else { vec![".."; depth].join("/") }
}

fn escape_for_find(character: char) -> Vec<char> {
    if matches!(character, '*' | '?' | '[' | '\\') { vec!['\\', character] } else { vec![character] }
}
