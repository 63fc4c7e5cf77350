//! A random project, what happens to it between builds, and what must hold after each.

use std::fs;

use fastrand::Rng;

use crate::common::{Project, Run};
use crate::sources;
use crate::steps::{Header, Kind, MODULES, RUN_LOG, Step};
use crate::tree::{self, Node, Tree};

/// All that a build's result may depend on.
#[derive(Clone)]
struct Version {
    sources: Tree,
    steps: Vec<Step>,
    flag: u8,
    word: u8,
}

impl Version {
    fn files(&self) -> Tree {
        let mut files = self.sources.clone();
        for module in MODULES {
            let body: String = self.steps.iter().filter(|step| step.module == module).map(Step::statement).collect();
            let rule = format!("BEGIN RULE r:\n{body}end\n");
            let script = if module == "." {
                // Only scripts of some size are kept parsed.
                let filler = " ".repeat(4096);
                format!("top:{filler}\nBEGIN Variables:\nINPUT FLAG;\nend\n{rule}BEGIN Submodules:\nleft\nright\nend\n")
            } else {
                format!("{module}:\n{rule}")
            };
            files.insert(format!("{module}/build.module"), Node::File(format!("BEGIN MODULE {script}end\n")));
        }
        files
    }

    /// The oracle: the same commands, run in order by `sh` in a clean directory. `None` if one fails.
    fn expected(&self) -> Option<Tree> {
        let clean = Project::new();
        tree::update(&clean, &Tree::new(), &self.files());
        let lines: String = self.steps.iter().map(Step::shell_line).collect();
        let run = clean.shell(&format!("export FLAG={} WORD={}\n{lines}", self.flag, self.word));
        assert_eq!(run.stderr, "", "the model's own commands are wrong:\n{lines}");
        (run.status == Some(0)).then(|| tree::read(&clean))
    }
}

struct Checkout {
    project: Project,
    /// What was last laid out there.
    files: Tree,
}

impl Checkout {
    fn new(project: Project) -> Self {
        Self { project, files: Tree::new() }
    }

    /// Returns the run, and the outputs of the steps whose commands ran to their end.
    fn build(&mut self, version: &Version, options: &str) -> (Run, Vec<String>) {
        let files = version.files();
        tree::update(&self.project, &self.files, &files);
        self.files = files;
        self.project.write(RUN_LOG, "");
        let line = format!("WORD={} modbuild r FLAG={} --explain {options}", version.word, version.flag);
        let run = self.project.shell(&line);
        println!("$ {line}\n{}", run.stderr);
        (run, self.project.read(RUN_LOG).lines().map(str::to_owned).collect())
    }

    #[track_caller]
    fn holds(&self, expected: &Tree) {
        let differences = tree::differences(&tree::read(&self.project), expected);
        assert!(differences.is_empty(), "the build differs from that of sh:\n{}", differences.join("\n"));
    }
}

pub struct History {
    random: Rng,
    now: Version,
    /// Each version that was built, and what that must give.
    earlier: Vec<(Version, Option<Tree>)>,
    checkout: Checkout,
    /// The outputs that were ever spoiled. A run that overwrites such work of a user's need not be stored.
    spoiled: Vec<String>,
    options: String,
}

impl History {
    /// Each step gets one of `headers`.
    pub fn new(seed: u64, headers: &[Header]) -> Self {
        let mut random = Rng::with_seed(seed);
        let mut steps = Step::generators(&mut random);
        let count = random.usize(4..10);
        for position in 0..count {
            steps.push(Step::random(MODULES[1 + position * 2 / count], &steps, &mut random));
        }
        for step in &mut steps {
            step.header = *random.choice(headers).unwrap();
            // The script's reader cannot follow the action that makes `out`, and plain steps rely on the generators.
            if step.header == Header::Bare && matches!(step.kind, None | Some(Kind::Write)) {
                step.header = Header::Cached;
            }
        }
        let now = Version { sources: sources::random(&mut random), steps, flag: 0, word: 0 };
        Self {
            random,
            now,
            earlier: Vec::new(),
            checkout: Checkout::new(Project::new()),
            spoiled: Vec::new(),
            options: String::new(),
        }
    }

    pub fn change_something(&mut self) {
        let (random, now) = (&mut self.random, &mut self.now);
        let position = random.usize(..now.steps.len());
        match random.u8(..20) {
            0 | 1 => {
                println!("going back");
                *now = random.choice(&self.earlier).unwrap().0.clone();
            }
            2 => now.flag = random.u8(..3),
            3 => now.word = random.u8(..3),
            4 => sources::break_one(&mut now.sources, random),
            5 | 6 => {
                let Step { kind: Some(kind), module, header, .. } = now.steps[position] else { return };
                now.steps[position] = Step::of_kind(kind, module, &now.steps[..position], random);
                now.steps[position].header = header;
            }
            7..10 => {
                spoil_output(&self.checkout.project, &now.steps[position], random);
                self.spoiled.push(now.steps[position].output());
            }
            10 => _ = self.checkout.project.shell("touch -d 2001-01-01 s0 h0 tree").succeeds(),
            _ => println!("editing {}", sources::edit(&mut now.sources, random)),
        }
    }

    pub fn build_and_check(&mut self) {
        // Only the same command line can take the short cut for a run with nothing to do.
        if self.options.is_empty() || self.random.u8(..4) == 0 {
            self.options = format!("-j{} {}", self.random.u8(1..6), if self.random.bool() { "-k" } else { "" });
        }
        let options = self.options.clone();
        let (run, _) = self.checkout.build(&self.now, &options);
        let expected = self.now.expected();
        self.earlier.push((self.now.clone(), expected.clone()));
        let Some(expected) = expected else {
            run.exits(1);
            self.checkout.build(&self.now, &options).0.exits(1);
            assert!(sources::mend(&mut self.now.sources, &mut self.random), "only a broken source may fail");
            return;
        };
        run.succeeds();
        self.checkout.holds(&expected);
        // The second build is noted only if the file clock has moved on since the first.
        std::thread::sleep(std::time::Duration::from_millis(10));
        let (again, ran) = self.checkout.build(&self.now, &options);
        assert_eq!(ran, [""; 0], "a second build ran steps");
        again.succeeds().says("nothing to do");
    }

    pub fn has_met_short_cuts(&self) -> bool {
        self.checkout.project.has(".modbuild/no-op") && self.checkout.project.has(".modbuild/scripts")
    }

    /// Builds earlier versions again, here and in a second checkout. No cached step may run for that.
    pub fn revisit(&mut self) {
        let mut second = Checkout::new(Project::named("second").sharing_cache_with(&self.checkout.project));
        for round in 0..4 {
            let (version, Some(expected)) = self.random.choice(&self.earlier).unwrap() else { continue };
            self.now = version.clone();
            let checkout = if round == 0 { &mut self.checkout } else { &mut second };
            println!("revisiting in {}", checkout.project.root.display());
            let (run, ran) = checkout.build(version, &format!("-j{}", self.random.u8(1..6)));
            run.succeeds();
            checkout.holds(expected);
            for step in version.steps.iter().filter(|step| step.header == Header::Cached) {
                let output = step.output();
                assert!(!ran.contains(&output) || self.spoiled.contains(&output), "{output} was not restored");
            }
        }
    }
}

impl Drop for History {
    fn drop(&mut self) {
        if std::thread::panicking() {
            println!("the last version:");
            for (name, node) in self.now.files() {
                match node {
                    Node::File(script) if name.ends_with("build.module") => println!("{name}:\n{script}"),
                    Node::Program(_) => {}
                    _ => println!("{name}: {node:?}"),
                }
            }
        }
    }
}

fn spoil_output(project: &Project, step: &Step, random: &mut Rng) {
    let mut path = project.path(step.output());
    if step.kind == Some(Kind::Unpack) {
        path.push(sources::pick(random, &["", "file", "empty"]));
    }
    println!("spoiling {}", path.display());
    let Ok(metadata) = path.symlink_metadata() else { return };
    if random.bool() {
        tree::remove(&path);
    } else if metadata.is_file() {
        fs::write(path, "spoiled\n").unwrap();
    } else if metadata.is_dir() {
        fs::write(path.join("stray"), "spoiled\n").unwrap();
    } else {
        fs::remove_file(&path).unwrap();
        std::os::unix::fs::symlink("nowhere", path).unwrap();
    }
}
