//! The projects that are built, in each tool's language, and the checks of what was built.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::{Duration, SystemTime};

use anyhow::{Result, ensure};

use crate::measure::Tool;

const SOURCES: usize = 10;

pub fn commands(directory: &Path, count: usize) -> Result<()> {
    let lines = "\t/bin/true\n".repeat(count);
    fs::write(directory.join("Makefile"), format!(".PHONY: all\nall:\n{lines}"))?;
    fs::write(directory.join("justfile"), format!("all:\n{lines}"))?;
    fs::write(directory.join("build.module"), format!("BEGIN MODULE m:\nBEGIN RULE all:\n{lines}end\nend\n"))?;
    let mut ninja = File::create(directory.join("build.ninja"))?;
    writeln!(ninja, "rule run\n  command = /bin/true\nbuild n0: run")?;
    (1..count).try_for_each(|number| writeln!(ninja, "build n{number}: run n{}", number - 1))?;
    Ok(writeln!(ninja, "build all: phony n{}", count - 1)?)
}

pub fn appending(directory: &Path, count: usize) -> Result<()> {
    let repeat = |statement: &str| {
        format!("for var n in CAPTURE(seq {count}):\n{statement}\nend\nWRITEFILE(../size, SIZE(ALL));")
    };
    let here = repeat("ALL += n;").replace("../", "");
    let root = format!("BEGIN Variables:\nALL := ;\nend\nBEGIN RULE here:\n{here}\nend\nBEGIN Submodules:\nsub\nend");
    fs::create_dir_all(directory.join("sub"))?;
    fs::write(directory.join("build.module"), format!("BEGIN MODULE m:\n{root}\nend\n"))?;
    let below = repeat("UPDATE ALL += n;");
    Ok(fs::write(
        directory.join("sub/build.module"),
        format!("BEGIN MODULE sub:\nBEGIN RULE below:\n{below}\nend\nend\n"),
    )?)
}

/// Removes `out` and every tool's records.
pub fn clean(directory: &Path) -> Result<()> {
    for path in ["out", ".modbuild", ".ninja_log", ".ninja_deps"].map(|name| directory.join(name)) {
        if path.is_dir() {
            fs::remove_dir_all(path)?;
        } else if path.exists() {
            fs::remove_file(path)?;
        }
    }
    Ok(())
}

/// Modules of ten sources. Each source is copied, and each module's copies are packed.
pub struct Tree {
    pub modules: usize,
}

const TREE_ROOT: &str = "BEGIN MODULE root:
    BEGIN Variables:
        SOURCES := ;
    end

    BEGIN RULE build:
        if SIZE(SOURCES) > 0 then
            for var source in SOURCES:
                BEGIN STEP out/${source} FROM source:
                    cp ${source} out/${source};
                end
            end
            var copies := out/${SOURCES[*]};
            BEGIN STEP out/all.tar FROM copies:
                tar cf out/all.tar ${copies};
            end
        end
    end

    BEGIN Submodules:
";

impl Tree {
    pub fn write(&self, directory: &Path, tool: Tool) -> Result<()> {
        fs::create_dir(directory)?;
        let (name, head, tail) = match tool {
            Tool::Modbuild => ("build.module", TREE_ROOT, "    end\nend\n"),
            Tool::Ninja => {
                ("build.ninja", "rule cp\n  command = cp $in $out\nrule tar\n  command = tar cf $out $in\n", "")
            }
            Tool::Make | Tool::Just | Tool::Turbo => ("Makefile", ".PHONY: build\n", ""),
        };
        let mut script = BufWriter::new(File::create(directory.join(name))?);
        script.write_all(head.as_bytes())?;
        for module in (0..self.modules).map(|number| format!("m{number}")) {
            fs::create_dir_all(directory.join(&module).join("out"))?;
            let sources: Vec<String> = (0..SOURCES).map(|number| format!("s{number}.c")).collect();
            sources.iter().try_for_each(|source| {
                fs::write(directory.join(&module).join(source), format!("// {module}/{source}\n"))
            })?;
            if tool == Tool::Modbuild {
                let (listed, adopted) = (sources.join("\n                   "), "BEGIN RULE build IS INHERITED end");
                let text = format!(
                    "BEGIN MODULE {module}:\n    BEGIN Variables:\n        SOURCES := {listed};\n    end\n\n    {adopted}\nend\n"
                );
                fs::write(directory.join(&module).join("build.module"), text)?;
                writeln!(script, "        {module}")?;
            } else {
                write_flat(&mut script, tool, &module, &sources)?;
            }
        }
        if tool != Tool::Modbuild {
            write!(script, "{}", if tool == Tool::Ninja { "build build: phony" } else { "build:" })?;
            (0..self.modules).try_for_each(|number| write!(script, " m{number}/out/all.tar"))?;
        }
        writeln!(script, "{tail}")?;
        Ok(script.flush()?)
    }

    /// The `out` directories stay, so that make needs no `mkdir`.
    pub fn clean(&self, directory: &Path) -> Result<()> {
        for module in 0..self.modules {
            fs::read_dir(directory.join(format!("m{module}/out")))?
                .try_for_each(|entry| fs::remove_file(entry?.path()))?;
        }
        clean(directory)
    }

    pub fn edited_in(&self, round: usize) -> usize {
        round * 397 % self.modules
    }

    /// Returns a time that is later than every file but the edited one.
    pub fn edit(&self, directory: &Path, round: usize) -> Result<SystemTime> {
        let path = directory.join(format!("m{}/s3.c", self.edited_in(round)));
        let settle = || std::thread::sleep(Duration::from_millis(20));
        settle();
        let before = SystemTime::now();
        settle();
        fs::write(path, format!("// edit {round}\n"))?;
        Ok(before)
    }

    pub fn check_module(&self, directory: &Path, module: usize) -> Result<()> {
        let module = directory.join(format!("m{}", module % self.modules));
        let archive = fs::read(module.join("out/all.tar"))?;
        for name in (0..SOURCES).map(|number| format!("s{number}.c")) {
            let source = fs::read(module.join(&name))?;
            ensure!(fs::read(module.join("out").join(&name))? == source, "the copy of {name} is stale");
            ensure!(archive.chunks(512).any(|block| block.starts_with(&source)), "the archive lacks {name}");
        }
        Ok(())
    }

    pub fn check_all(&self, directory: &Path) -> Result<()> {
        (0..self.modules).try_for_each(|module| self.check_module(directory, module))
    }

    pub fn check_rebuilt_since(&self, directory: &Path, time: SystemTime, expected: usize) -> Result<()> {
        let mut rebuilt = 0;
        for module in 0..self.modules {
            rebuilt += usize::from(directory.join(format!("m{module}/out/all.tar")).metadata()?.modified()? > time);
        }
        ensure!(rebuilt == expected, "{rebuilt} archives were rebuilt, not {expected}");
        Ok(())
    }
}

fn write_flat(script: &mut impl Write, tool: Tool, module: &str, sources: &[String]) -> Result<()> {
    let mut edge = |output: &str, inputs: &str, rule: &str, command: &str| match tool {
        Tool::Ninja => writeln!(script, "build {output}: {rule} {inputs}"),
        _ => writeln!(script, "{output}: {inputs}\n\t{command}"),
    };
    let copies: Vec<String> = sources.iter().map(|source| format!("{module}/out/{source}")).collect();
    for (copy, source) in copies.iter().zip(sources) {
        edge(copy, &format!("{module}/{source}"), "cp", "cp $< $@")?;
    }
    Ok(edge(&format!("{module}/out/all.tar"), &copies.join(" "), "tar", "tar cf $@ $^")?)
}
