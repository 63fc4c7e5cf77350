//! The promise of steps, on random projects with random histories: after each build the outputs are those of a
//! clean `-j1` build, and a second build runs nothing.
//!
//! `HISTORIES=1000` runs the long form, and `FIRST_SEED` repeats a failure.

mod common;

use std::collections::BTreeMap;
use std::fmt::Write;

use common::Project;
use fastrand::Rng;

const SOURCES: usize = 4;
const HEADERS: usize = 2;
const MODULES: [&str; 2] = ["left", "right"];

/// Prints its flag and files. A line `include NAME` pulls in a header, as a compiler would; `FAIL` fails halfway.
const TOOL: &str = r#"out=$1 flag=$2; shift 2
echo "$out:" "$@" | tr -d '\n' > "$out.d"; echo "$flag" > "$out"
cat "$@" | while read -r word name; do
    case $word in
        FAIL) exit 1 ;;
        include) printf ' %s' "../$name" >> "$out.d"; cat "../$name" >> "$out" || exit ;;
        *) echo "$word" >> "$out" ;;
    esac
done"#;

struct Step {
    module: usize,
    kind: u8,
    /// Paths from the root.
    inputs: Vec<String>,
}

struct History {
    random: Rng,
    steps: Vec<Step>,
    /// Everything that no step makes.
    files: BTreeMap<String, String>,
    earlier: Vec<BTreeMap<String, String>>,
    flag: u8,
    tool_version: u8,
}

impl History {
    fn new(seed: u64) -> Self {
        let mut history = Self {
            random: Rng::with_seed(seed),
            steps: Vec::new(),
            files: BTreeMap::new(),
            earlier: Vec::new(),
            flag: 0,
            tool_version: 0,
        };
        (0..SOURCES).for_each(|number| history.edit_source(number));
        (0..HEADERS).for_each(|number| _ = history.files.insert(format!("h{number}"), "header\n".to_owned()));
        history.files.insert("tree/first".to_owned(), "leaf\n".to_owned());
        history.files.insert("generator-input".to_owned(), "generated\n".to_owned());
        let count = history.random.usize(3..9);
        for position in 0..count {
            let step = history.random_step(position, position * MODULES.len() / count);
            history.steps.push(step);
        }
        history
    }

    fn output(&self, position: usize) -> String {
        let step = &self.steps[position];
        format!("{}/out/{position}{}", MODULES[step.module], if step.kind == 4 { "/file" } else { "" })
    }

    fn random_step(&mut self, position: usize, module: usize) -> Step {
        let inputs = (0..self.random.usize(1..4)).map(|_| match self.random.usize(..SOURCES + 2 * position) {
            source @ ..SOURCES => format!("s{source}"),
            earlier => self.output((earlier - SOURCES) / 2),
        });
        Step { module, inputs: inputs.collect(), kind: self.random.u8(..7) }
    }

    fn edit_source(&mut self, number: usize) {
        let mut text = format!("first{}\nsecond{}\n", self.random.u8(..2), self.random.u8(..3));
        match self.random.usize(..8) {
            header @ ..HEADERS => writeln!(text, "include h{header}").unwrap(),
            // No step declares this one: only the depfile tells.
            2 | 3 => text.push_str("include out/generated\n"),
            _ => {}
        }
        self.files.insert(format!("s{number}"), text);
    }

    fn statement(&self, position: usize) -> String {
        let (step, out) = (&self.steps[position], format!("out/{position}"));
        let paths: Vec<String> = step.inputs.iter().map(|input| format!("../{input}")).collect();
        let (from, words, first) = (paths.join(", "), paths.join(" "), &paths[0]);
        match step.kind {
            0 | 1 => format!("BEGIN STEP {out} FROM {from} DEPFILE {out}.d:\n../tool {out} ${{FLAG}} {words};\nend\n"),
            2 => format!("BEGIN STEP {out}:\nCOPYFILE({out}, {first});\nend\n"),
            3 => format!("BEGIN STEP {out} FROM {from}:\nhead -qn1 {words} > {out};\nend\n"),
            4 => format!("BEGIN STEP {out} FROM {from}:\nCREATEDIR({out});\ncat {words} > {out}/file;\nend\n"),
            5 => format!("BEGIN STEP {out} FROM ../tree:\ncat ../tree/* > {out};\nend\n"),
            _ => format!("BEGIN STEP {out}:\nWRITEFILE({out}, READFILE({first}));\nend\n"),
        }
    }

    /// Writes only what differs, so that untouched files keep their stamps.
    fn lay_out(&self, project: &Project) {
        let mut files = self.files.clone();
        let generator = "BEGIN STEP out/generated FROM generator-input:\ncp generator-input out/generated;\nend";
        let root = format!(
            "BEGIN Variables:\nINPUT FLAG;\nend\nBEGIN RULE r:\n{generator}\nend\nBEGIN Submodules:\nleft\nright\nend"
        );
        files.insert("build.module".to_owned(), format!("BEGIN MODULE top:\n{root}\nend\n"));
        for (number, name) in MODULES.iter().enumerate() {
            let own = (0..self.steps.len()).filter(|position| self.steps[*position].module == number);
            let body: String = own.map(|position| self.statement(position)).collect();
            files.insert(
                format!("{name}/build.module"),
                format!("BEGIN MODULE {name}:\nBEGIN RULE r:\n{body}end\nend\n"),
            );
        }
        files.insert(
            "tool.source".to_owned(),
            format!("#!/bin/sh\n{TOOL} && echo version{} >> \"$out\"\n", self.tool_version),
        );
        for (path, text) in
            files.iter().filter(|(path, text)| std::fs::read_to_string(project.path(path)).ok().as_ref() != Some(*text))
        {
            project.write(path, text);
            if path == "tool.source" {
                project.shell("cp tool.source tool && chmod +x tool").succeeds();
            }
        }
        if !self.files.contains_key("tree/second") {
            _ = std::fs::remove_file(project.path("tree/second"));
        }
    }

    fn change_something(&mut self, project: &Project) {
        self.earlier.push(self.files.clone());
        let (source, position) = (self.random.usize(..SOURCES), self.random.usize(..self.steps.len()));
        let word = format!("word{}\n", self.random.u8(..3));
        match self.random.u8(..13) {
            0 | 1 => self.edit_source(source),
            2 => _ = self.files.insert(format!("h{}", source % HEADERS), word),
            3 => _ = self.files.insert("generator-input".to_owned(), word),
            4 => self.files = self.random.choice(&self.earlier).unwrap().clone(),
            5 => self.flag = self.random.u8(..3),
            6 => self.tool_version = self.random.u8(..3),
            7 => _ = std::fs::remove_file(project.path(self.output(position))),
            8 if project.has(self.output(position)) => project.write(self.output(position), word),
            9 => _ = self.files.insert(format!("s{source}"), "fine\nFAIL\n".to_owned()),
            10 => _ = self.files.remove("tree/second").or_else(|| self.files.insert("tree/second".to_owned(), word)),
            11 => self.steps[position].inputs = self.random_step(position, 0).inputs,
            _ => _ = project.shell(&format!("touch -d 2001-01-01 s{source}")).succeeds(),
        }
    }

    fn check(&mut self, project: &Project) {
        let clean = Project::new();
        self.lay_out(project);
        self.lay_out(&clean);
        let expected = clean.run(&format!("r -j1 FLAG={}", self.flag));
        let arguments =
            format!("r -j{} {} FLAG={}", self.random.u8(1..6), if self.random.bool() { "-k" } else { "" }, self.flag);
        project.run(&arguments).exits(expected.status.unwrap());
        if expected.status != Some(0) {
            assert!(self.files.values().any(|text| text.contains("FAIL")), "{expected:?}");
            project.run(&arguments).exits(1);
            let broken: Vec<usize> =
                (0..SOURCES).filter(|number| self.files[&format!("s{number}")].contains("FAIL")).collect();
            return broken.into_iter().for_each(|number| self.edit_source(number));
        }
        for output in (0..self.steps.len()).map(|position| self.output(position)) {
            assert_eq!(project.read(&output), clean.read(&output), "{output}");
        }
        project.run(&format!("{arguments} --explain")).succeeds().says("nothing to do");
    }
}

#[test]
fn incremental_parallel_builds_equal_clean_serial_ones() {
    let setting = |name: &str, default: u64| std::env::var(name).map_or(default, |value| value.parse().unwrap());
    let first = setting("FIRST_SEED", 0);
    for seed in first..first + setting("HISTORIES", 8) {
        println!("seed {seed}");
        let (mut history, project) = (History::new(seed), Project::new());
        history.check(&project);
        for _ in 0..6 {
            (0..history.random.u8(1..4)).for_each(|_| history.change_something(&project));
            history.check(&project);
        }
    }
}
