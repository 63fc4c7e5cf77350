//! The inputs that actions have without declaring them: programs, and the sources of copies.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::variables::{Compiler, compiler};
use crate::paths::base_name;
use crate::process::{Command, Context, program_candidates};
use crate::steps::files::{FileId, Files, Kind, LONGEST_PATH};

/// An input that an action has without declaring it.
pub struct Implied {
    pub action: usize,
    pub source: ImpliedSource,
}

pub enum ImpliedSource {
    Program(Program),
    Copied(FileId),
}

#[derive(Clone)]
pub struct Program {
    /// Every place where the search would look, since an earlier step may put the program in any of them.
    pub candidates: Arc<[FileId]>,
    pub compiler: Option<Compiler>,
    /// An earlier part of the same command names it, as in `cc gen.c -o gen && ./gen`.
    pub named_before: bool,
}

impl Implied {
    pub fn candidates(&self) -> &[FileId] {
        match &self.source {
            ImpliedSource::Program(program) => &program.candidates,
            ImpliedSource::Copied(file) => std::slice::from_ref(file),
        }
    }

    /// The position of the candidate in use.
    pub fn chosen(&self, files: &mut Files) -> Option<usize> {
        match self.candidates() {
            [_] => Some(0),
            candidates => candidates.iter().position(|candidate| {
                let target = files.target(*candidate);
                let stat = files.stat(target);
                stat.kind == Kind::File && stat.executable
            }),
        }
    }
}

/// The last search for each program name.
#[derive(Default)]
pub struct Programs(FxHashMap<SmolStr, Search>);

struct Search {
    /// `PATH`; `None` is modbuild's own.
    path: Option<OsString>,
    /// `None` if the result is the same in every directory.
    directory: Option<String>,
    program: Program,
}

impl Programs {
    /// Hands each program that the command starts to `found`.
    pub fn of(&mut self, command: &Command, files: &mut Files, mut found: impl FnMut(Program)) {
        let context = &*command.context;
        let exported = context.exports.iter().find(|(name, _)| name == "PATH").map(|(_, value)| value.as_str());
        if let Some(name) = command.only_program() {
            found(self.search(name, &context.directory, exported, files));
        } else {
            let invocations = command.invocations();
            let mut named: Vec<&str> = Vec::new();
            for invocation in &invocations {
                for program in &invocation.programs {
                    let search_path = program.search_path.as_deref().or(exported);
                    let searched = self.search(&program.name, &program.directory, search_path, files);
                    found(Program { named_before: named.contains(&base_name(&program.name)), ..searched });
                }
                let operands = invocation.words.iter().skip(1).chain(&invocation.redirected_to);
                named.extend(operands.map(|word| base_name(word)));
            }
        }
        if let Some(shell) = context.shell.first() {
            found(self.search(shell, &context.directory, exported, files));
        }
    }

    fn search(&mut self, name: &str, directory: &str, search_path: Option<&str>, files: &mut Files) -> Program {
        if let Some(search) = self.0.get(name)
            && search.path.as_deref() == search_path.map(AsRef::as_ref)
            && search.directory.as_ref().is_none_or(|searched| searched == directory)
        {
            return search.program.clone();
        }
        let exports = search_path.iter().map(|path| ("PATH".into(), (*path).into())).collect();
        let paths = program_candidates(Path::new(name), &Context { exports, ..Context::default() });
        let usable = paths.iter().map(|path| path.as_os_str().as_bytes());
        let usable = usable.filter(|path| directory.len() + path.len() < LONGEST_PATH / 2);
        let candidates = usable.map(|path| files.intern(directory.as_bytes(), path)).collect();
        let program = Program { candidates, compiler: compiler(base_name(name)), named_before: false };
        let directory = paths.iter().any(|path| path.is_relative()).then(|| directory.to_owned());
        self.0.insert(name.into(), Search { path: search_path.map(Into::into), directory, program: program.clone() });
        program
    }
}
