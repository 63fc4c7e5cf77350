//! C code against ninja: real sources from `C_SOURCES`, and 400 small generated ones.

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Result, ensure};

use crate::measure::{Contender, Tool, race};
use crate::projects::clean;
use crate::report::print_table;
use crate::shapes::{build_all, pair, race_idle, untouched_since, write_rule};

/// What the `c` library's release mode passes.
const FLAGS: &str = "-O2 -DNDEBUG -fPIC";
const ARCHIVE: &str = "out/release/lib/libcode.a";
const GENERATED_SOURCES: usize = 400;

const WITH_LIBRARY: &str = "BEGIN MODULE code:
    BEGIN Imports:
        c
    end
    BEGIN Variables:
        MODE := release;
    end
    BEGIN RULE build:
        library(code, GLOB(src/*.c));
    end
end
";

/// Writes both tools' scripts for the sources in `src`, and returns how many there are.
fn write_scripts(directory: &Path, compiler: &str) -> Result<usize> {
    let mut stems = Vec::new();
    for entry in fs::read_dir(directory.join("src"))? {
        stems.extend(entry?.file_name().to_string_lossy().strip_suffix(".c").map(str::to_owned));
    }
    stems.sort();
    let mut ninja = format!(
        "rule cc\n  command = {compiler} {FLAGS} -MD -MF $out.d -c $in -o $out\n  depfile = $out.d\n  deps = gcc\n"
    );
    writeln!(ninja, "rule ar\n  command = ar qcsD $out $in\nbuild build: phony {ARCHIVE}")?;
    stems.iter().try_for_each(|stem| writeln!(ninja, "build out/{stem}.o: cc src/{stem}.c"))?;
    writeln!(ninja, "build {ARCHIVE}: ar out/{}.o", stems.join(".o out/"))?;
    fs::write(directory.join("build.ninja"), ninja)?;
    fs::write(directory.join("build.module"), WITH_LIBRARY)?;
    Ok(stems.len())
}

fn has_objects(objects: usize) -> impl Fn(&Path, usize) -> Result<()> {
    move |directory, _| {
        let members = Command::new("ar").arg("t").arg(directory.join(ARCHIVE)).output()?.stdout;
        ensure!(String::from_utf8_lossy(&members).lines().count() == objects, "the library lacks objects");
        Ok(())
    }
}

fn clean_with_caches(directory: &Path, _round: usize) -> Result<()> {
    let caches = directory.with_extension("caches");
    if caches.exists() {
        fs::remove_dir_all(caches)?;
    }
    clean(directory)
}

/// `None` if `C_SOURCES` is not set.
fn real_sources(scratch: &Path) -> Result<Option<([Contender; 2], usize)>> {
    let Some(sources) = std::env::var_os("C_SOURCES").map(PathBuf::from) else {
        println!("\nreal C code: not measured; set C_SOURCES to a directory of .c and .h files");
        return Ok(None);
    };
    let (contenders, mut objects) = (pair(scratch, Tool::Ninja, &["-j2", "build"])?, 0);
    for Contender { directory, .. } in &contenders {
        fs::create_dir(directory.join("src"))?;
        for entry in fs::read_dir(&sources)? {
            let entry = entry?;
            if entry.path().is_file() {
                fs::copy(entry.path(), directory.join("src").join(entry.file_name()))?;
            }
        }
        objects = write_scripts(directory, "cc")?;
    }
    Ok(Some((contenders, objects)))
}

pub fn handwritten_steps(scratch: &Path) -> Result<()> {
    let Some((contenders, objects)) = real_sources(scratch)? else { return Ok(()) };
    let steps = format!(
        "var objects := ;\nfor var source in GLOB(src/*.c):\nvar object := out/${{STEM(source)}}.o;\n\
         BEGIN STEP object FROM source DEPFILE ${{object}}.d:\ncc {FLAGS} -MD -MF ${{object}}.d -c ${{source}} -o ${{object}};\nend\n\
         objects += object;\nend\nBEGIN STEP {ARCHIVE} FROM objects:\nar qcsD {ARCHIVE} ${{objects}};\nend"
    );
    write_rule(&contenders[1].directory, &steps)?;
    print_table(
        &format!("cold build, {objects} real C files, plain steps"),
        &race(&contenders, 7, clean_with_caches, has_objects(objects))?,
    );
    Ok(())
}

pub fn real_code(scratch: &Path) -> Result<()> {
    let Some((contenders, objects)) = real_sources(scratch)? else { return Ok(()) };
    print_table(
        &format!("cold build, {objects} real C files, `c` library"),
        &race(&contenders, 7, clean_with_caches, has_objects(objects))?,
    );
    Ok(())
}

fn generated_sources(scratch: &Path, compiler: &str) -> Result<[Contender; 2]> {
    let contenders = pair(scratch, Tool::Ninja, &["-j2", "build"])?;
    for Contender { directory, .. } in &contenders {
        fs::create_dir(directory.join("src"))?;
        for number in 0..GENERATED_SOURCES {
            let header = number % 40;
            fs::write(directory.join(format!("src/h{header}.h")), format!("#define BASE {header}\n"))?;
            let includes =
                format!("#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n#include \"h{header}.h\"\n");
            let code = format!(
                "int f{number}(const char *text) {{ return printf(\"%d\", atoi(text) + BASE + (int)strlen(text)); }}\n"
            );
            fs::write(directory.join(format!("src/s{number}.c")), includes + &code)?;
        }
        write_scripts(directory, compiler)?;
    }
    Ok(contenders)
}

/// Files this small show the cost of watching at its worst.
pub fn many_sources(scratch: &Path) -> Result<()> {
    let contenders = generated_sources(scratch, "cc")?;
    print_table(
        "cold build, 400 tiny C files, `c` library",
        &race(&contenders, 3, clean_with_caches, has_objects(GENERATED_SOURCES))?,
    );
    race_idle("400 C files, `c` library", &contenders, 101, untouched_since(SystemTime::now(), ARCHIVE))
}

pub fn restore(scratch: &Path) -> Result<()> {
    let contenders = generated_sources(scratch, "ccache cc")?;
    // ccache does not trust a header that is only a second old.
    std::thread::sleep(std::time::Duration::from_secs(2));
    build_all(&contenders)?;
    let restored = race(&contenders, 11, |directory, _| clean(directory), has_objects(GENERATED_SOURCES))?;
    print_table("outputs and state deleted, 400 C files; ninja with a warm ccache", &restored);
    Ok(())
}
