//! Projects with the shapes that real ones have: many shared headers, one shared directory, many cached steps.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::time::SystemTime;

use anyhow::{Result, ensure};

use crate::measure::{Contender, Tool, race};
use crate::projects;
use crate::report::{print_growth, print_table};

pub fn pair(scratch: &Path, other: Tool, arguments: &[&str]) -> Result<[Contender; 2]> {
    let contenders = [other, Tool::Modbuild].map(|tool| Contender::new(tool, &scratch.join(tool.name()), arguments));
    contenders.iter().try_for_each(|contender| fs::create_dir_all(&contender.directory))?;
    Ok(contenders)
}

pub fn build_all(contenders: &[Contender]) -> Result<()> {
    contenders.iter().try_for_each(|contender| contender.run().map(drop))
}

fn forget_no_op(directory: &Path, _round: usize) -> Result<()> {
    let note = directory.join(".modbuild/no-op");
    if note.exists() {
        fs::remove_file(note)?;
    }
    Ok(())
}

/// modbuild ends early if the run before had nothing to do either, so both cases are measured.
pub fn race_idle(
    title: &str,
    contenders: &[Contender],
    rounds: usize,
    check: impl Fn(&Path) -> Result<()>,
) -> Result<()> {
    let first = race(contenders, rounds, forget_no_op, |directory, _| check(directory))?;
    print_table(&format!("nothing to do, without the short cut: {title}"), &first);
    let again = race(contenders, rounds, |_, _| Ok(()), |directory, _| check(directory))?;
    print_table(&format!("nothing to do: {title}"), &again);
    Ok(())
}

pub fn untouched_since(time: SystemTime, file: &str) -> impl Fn(&Path) -> Result<()> {
    move |directory| {
        ensure!(directory.join(file).metadata()?.modified()? < time, "{file} was made again");
        Ok(())
    }
}

/// 5,000 steps, each with 120 common headers and 80 of 2,880 others. The "compiler" copies a prepared depfile.
pub fn headers(scratch: &Path) -> Result<()> {
    const STEPS: usize = 5000;
    let contenders = pair(scratch, Tool::Ninja, &["-j2", "build"])?;
    for Contender { directory, .. } in &contenders {
        ["src", "deps", "include"].iter().try_for_each(|name| fs::create_dir(directory.join(name)))?;
        (0..3000).try_for_each(|number| {
            fs::write(directory.join(format!("include/h{number}.h")), format!("// {number}\n"))
        })?;
        let mut random = fastrand::Rng::with_seed(1);
        let mut ninja =
            "rule cc\n  command = cp $in $out && cp deps/$name.d $out.d\n  depfile = $out.d\n  deps = gcc\n".to_owned();
        let mut all = "build build: phony".to_owned();
        for step in 0..STEPS {
            let mut depfile = format!("out/s{step}.o: src/s{step}.c");
            for header in (0..120).chain(random.choose_multiple(120..3000, 80)) {
                write!(depfile, " include/h{header}.h")?;
            }
            fs::write(directory.join(format!("deps/s{step}.d")), depfile + "\n")?;
            fs::write(directory.join(format!("src/s{step}.c")), format!("// {step}\n"))?;
            writeln!(ninja, "build out/s{step}.o: cc src/s{step}.c\n  name = s{step}")?;
            write!(all, " out/s{step}.o")?;
        }
        fs::write(directory.join("build.ninja"), format!("{ninja}{all}\n"))?;
        write_rule(
            directory,
            "for var source in GLOB(src/*.c):\nvar object := out/${STEM(source)}.o;\n\
             BEGIN STEP object FROM source DEPFILE ${object}.d:\n\
             cp ${source} ${object};\ncp deps/${STEM(source)}.d ${object}.d;\nend\nend",
        )?;
    }
    build_all(&contenders)?;
    race_idle("5,000 steps with 200 headers each", &contenders, 21, untouched_since(SystemTime::now(), "out/s7.o"))
}

/// 300 steps that depend on one directory of 5,000 files. ninja gets there through one stamp file.
pub fn directory(scratch: &Path) -> Result<()> {
    let contenders = pair(scratch, Tool::Ninja, &["-j2", "build"])?;
    for Contender { directory, .. } in &contenders {
        let mut ninja = "rule touch\n  command = touch $out\nbuild stamp: touch".to_owned();
        for number in 0..5000 {
            let file = format!("assets/d{}/f{number}", number / 100);
            fs::create_dir_all(directory.join(format!("assets/d{}", number / 100)))?;
            fs::write(directory.join(&file), &file)?;
            write!(ninja, " {file}")?;
        }
        let (mut all, mut names) = ("\nbuild build: phony".to_owned(), String::new());
        for step in 0..300 {
            write!(ninja, "\nbuild out/{step}: touch stamp")?;
            write!(all, " out/{step}")?;
            write!(names, "{step} ")?;
        }
        fs::write(directory.join("build.ninja"), format!("{ninja}{all}\n"))?;
        write_rule(
            directory,
            &format!("for var n in WORDS({names}):\nBEGIN STEP out/${{n}} FROM assets:\ntouch out/${{n}};\nend\nend"),
        )?;
    }
    build_all(&contenders)?;
    race_idle("300 steps from a directory of 5,000 files", &contenders, 41, untouched_since(SystemTime::now(), "out/7"))
}

/// Cached steps that each copy a file, 500 and 5,000 of them.
pub fn cached_scale(scratch: &Path) -> Result<()> {
    let mut figures = Vec::new();
    for steps in [500, 5000] {
        let contender = [Contender::new(Tool::Modbuild, &scratch.join(steps.to_string()), &["-j2", "build"])];
        let directory = &contender[0].directory;
        fs::create_dir_all(directory.join("src"))?;
        (0..steps).try_for_each(|number| fs::write(directory.join(format!("src/{number}")), format!("{number}\n")))?;
        write_rule(
            directory,
            "for var source in GLOB(src/*):\nBEGIN STEP out/${source} IS CACHED:\ncp ${source} out/${source};\nend\nend",
        )?;
        let check = |directory: &Path, _| {
            ensure!(fs::read_dir(directory.join("out/src"))?.count() == steps, "copies are missing");
            Ok(())
        };
        let cold = race(&contender, 1, |_, _| Ok(()), check)?;
        let restored = race(&contender, 3, |directory, _| projects::clean(directory), check)?;
        figures.push([cold[0].1, restored[0].1, race(&contender, 9, forget_no_op, check)?[0].1]);
    }
    for (position, what) in
        ["cold build, once", "all restored", "nothing to do, without the short cut"].iter().enumerate()
    {
        print_growth(&format!("{what}: 500 to 5,000 cached steps"), figures[0][position], figures[1][position]);
    }
    Ok(())
}

pub fn write_rule(directory: &Path, body: &str) -> Result<()> {
    Ok(fs::write(directory.join("build.module"), format!("BEGIN MODULE m:\nBEGIN RULE build:\n{body}\nend\nend\n"))?)
}
