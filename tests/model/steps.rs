//! Random steps, each written twice: as a statement for modbuild, and as a line for `sh`.

use std::fmt::Write;

use fastrand::Rng;

use crate::sources::{DIRECTORIES, FILES, pick};

/// The root module, then its submodules.
pub const MODULES: [&str; 3] = [".", "left", "right"];

/// Each step that runs appends its output's name to this file beside the project.
pub const RUN_LOG: &str = "../ran";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Compile,
    /// Its depfile's names are not relative to the module.
    CompileElsewhere,
    Copy,
    /// The script reads the input, not the step.
    Write,
    /// Most edits leave its output as it was.
    FirstLines,
    /// Makes a directory whose names depend on its inputs.
    Unpack,
    /// Reads the names and files below a directory.
    Pack,
    /// Starts a program of the project somewhere after its first word.
    Filter,
    Link,
    Variable,
    /// Takes the first of two places that has a file.
    Search,
}

#[rustfmt::skip]
const KINDS: &[Kind] = &[
    Kind::Compile, Kind::Compile, Kind::CompileElsewhere, Kind::Copy, Kind::Write, Kind::FirstLines, Kind::Unpack,
    Kind::Pack, Kind::Pack, Kind::FirstLines, Kind::Filter, Kind::Link, Kind::Variable, Kind::Search,
];

/// What a step's header says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Header {
    Plain,
    /// It names no input.
    Cached,
    /// It names no output either.
    Bare,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub module: &'static str,
    pub kind: Option<Kind>,
    /// Paths are relative to the module.
    output: String,
    inputs: Vec<String>,
    has_depfile: bool,
    command: String,
    /// What modbuild does instead of the command.
    built_in: Option<String>,
    /// Takes long enough that a step which fails to wait for it is caught.
    slow: bool,
    pub header: Header,
}

impl Step {
    fn new(module: &'static str, output: &str, inputs: &[&str], command: &str, random: &mut Rng) -> Self {
        Self {
            module,
            kind: None,
            output: output.to_owned(),
            inputs: inputs.iter().map(|input| (*input).to_owned()).collect(),
            has_depfile: false,
            command: command.to_owned(),
            built_in: None,
            slow: random.u8(..3) == 0,
            header: Header::Plain,
        }
    }

    /// The root module's steps, which make the generated names among [`FILES`].
    pub fn generators(random: &mut Rng) -> Vec<Self> {
        let steps: [(&str, &[&str], &str); 4] = [
            ("out/generated", &["generator-input"], "cp generator-input out/generated"),
            ("out/current", &["which-set"], "ln -sfn $(cat which-set) out/current"),
            ("out/picked", &["which-file"], "ln -sfn $(cat which-file) out/picked"),
            ("out/filter", &["bin/filter"], "cp bin/filter out/filter"),
        ];
        steps.map(|(output, inputs, command)| Self::new(".", output, inputs, command, random)).into()
    }

    pub fn random(module: &'static str, earlier: &[Self], random: &mut Rng) -> Self {
        Self::of_kind(KINDS[random.usize(..KINDS.len())], module, earlier, random)
    }

    pub fn of_kind(kind: Kind, module: &'static str, earlier: &[Self], random: &mut Rng) -> Self {
        let out = format!("out/{}", earlier.len());
        let files: Vec<String> = (0..random.usize(1..4)).map(|_| readable_file(earlier, random)).collect();
        let mut step = Self { kind: Some(kind), ..Self::new(module, &out, &[], "", random) };
        step.inputs = files.iter().map(|file| format!("../{file}")).collect();
        let (first, all) = (step.inputs[0].clone(), step.inputs.join(" "));
        step.has_depfile = matches!(kind, Kind::Compile | Kind::CompileElsewhere);
        step.command = match kind {
            Kind::Compile => format!("../bin/compile {out} ${{FLAG}} {all}"),
            Kind::CompileElsewhere if random.bool() => {
                format!("cd .. && ./bin/compile {module}/{out} ${{FLAG}} {}", files.join(" "))
            }
            Kind::CompileElsewhere => {
                format!("cd out && ../../bin/compile {} ${{FLAG}} ../../{}", earlier.len(), files.join(" ../../"))
            }
            Kind::Copy | Kind::Write => {
                let (copy, write) =
                    (format!("COPYFILE({out}, {first})"), format!("WRITEFILE({out}, READFILE({first}))"));
                step.built_in = Some(if kind == Kind::Copy { copy } else { write });
                step.inputs.clear();
                format!("cp {first} {out}")
            }
            Kind::FirstLines => {
                step.inputs.push("../common".to_owned());
                format!("head -qn1 {all} ../common/* > {out}")
            }
            Kind::Unpack => format!(
                "rm -rf {out} && mkdir -p {out}/empty && cat {all} > {out}/file && touch {out}/$(head -n1 {first} | tr -cd a-z0-9).name"
            ),
            Kind::Pack => {
                let directory = format!("../{}", readable_directory(earlier, random));
                step.inputs = vec![directory.clone()];
                format!("find -L {directory} | sort > {out} && find -L {directory} -type f | sort | xargs cat >> {out}")
            }
            Kind::Filter => {
                let filters = ["../bin/filter", "../out/filter", "env X=1 ../bin/filter", "PATH=../out:$PATH filter"];
                format!("cat {all} | {} > {out}", pick(random, &filters))
            }
            Kind::Link => {
                step.inputs.clear();
                format!("ln -sfn ../{first} {out}")
            }
            Kind::Variable => {
                step.built_in = random.bool().then(|| format!("EXECUTE(sh, -c, 'echo $WORD > {out}')"));
                step.inputs.clear();
                format!("echo $WORD > {out}")
            }
            Kind::Search => {
                step.inputs = vec!["../site".to_owned(), "../h0".to_owned()];
                format!("test -e ../site/h0 && cp ../site/h0 {out} || cp ../h0 {out}")
            }
        };
        step
    }

    /// From the root.
    pub fn output(&self) -> String {
        format!("{}/{}", self.module, self.output)
    }

    pub fn statement(&self) -> String {
        let mut text = "BEGIN STEP".to_owned();
        if self.header == Header::Bare {
            text.push_str(" IS CACHED:\nCREATEDIR(out);\n");
        } else if self.header == Header::Cached {
            writeln!(text, " {} IS CACHED:", self.output).unwrap();
        } else {
            write!(text, " {}", self.output).unwrap();
            if !self.inputs.is_empty() {
                write!(text, " FROM {}", self.inputs.join(", ")).unwrap();
            }
            if self.has_depfile {
                write!(text, " DEPFILE {}.d", self.output).unwrap();
            }
            text.push_str(":\n");
        }
        // A reader cannot follow an action.
        let action = self.built_in.as_ref().unwrap_or(&self.command);
        if self.slow && self.kind != Some(Kind::Write) {
            text.push_str("sleep 0.03;\n");
        }
        let up = if self.module == "." { "" } else { "../" };
        text + &format!("{action};\necho {} >> {up}{RUN_LOG};\nend\n", self.output())
    }

    pub fn shell_line(&self) -> String {
        format!("(cd {} && mkdir -p out && {{ {}; }}) || exit\n", self.module, self.command)
    }
}

fn readable_file(earlier: &[Step], random: &mut Rng) -> String {
    let made: Vec<&Step> = earlier.iter().filter(|step| step.kind.is_some()).collect();
    match random.choice(made).filter(|_| random.bool()) {
        Some(step) if step.kind == Some(Kind::Unpack) => format!("{}/file", step.output()),
        Some(step) => step.output(),
        None => pick(random, FILES).to_owned(),
    }
}

fn readable_directory(earlier: &[Step], random: &mut Rng) -> String {
    let made: Vec<&Step> = earlier.iter().filter(|step| step.kind == Some(Kind::Unpack)).collect();
    match random.choice(made).filter(|_| random.bool()) {
        Some(step) => step.output(),
        None => pick(random, DIRECTORIES).to_owned(),
    }
}
