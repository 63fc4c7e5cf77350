//! Evaluating a project whose libraries use each other deeply and in overlapping ways.

use std::fs;
use std::path::Path;

use anyhow::Result;

use crate::measure::{Contender, Figures, Tool, race};
use crate::report::print_growth;

/// How far back each of a library's uses reaches.
const FEW: [usize; 3] = [1, 2, 7];
const MANY: [usize; 12] = [1, 2, 3, 4, 5, 6, 7, 11, 17, 29, 47, 97];

/// Each library uses only those of its own chain, and so has all earlier ones of that chain on its include path.
fn write(directory: &Path, chains: usize, length: usize, uses: &[usize]) -> Result<()> {
    for library in 0..chains * length {
        let module = directory.join(format!("m{library}"));
        fs::create_dir_all(&module)?;
        fs::write(module.join("a.c"), format!("int m{library};\n"))?;
        let names = uses.iter().filter(|back| **back <= library % length).map(|back| format!(", m{}", library - back));
        let rule = format!("BEGIN RULE build:\nlibrary(m{library}, a.c{});\nend", names.collect::<String>());
        fs::write(module.join("build.module"), format!("BEGIN MODULE m{library}:\n{rule}\nend\n"))?;
    }
    fs::write(directory.join("main.c"), "int main(void) { return 0; }\n")?;
    let last: Vec<String> = (1..=chains).map(|chain| format!("m{}", chain * length - 1)).collect();
    let rule = format!("BEGIN RULE build:\nprogram(app, main.c, {});\nend", last.join(", "));
    let script = format!("BEGIN MODULE app:\nBEGIN Imports:\nc\nend\n{rule}\nBEGIN Submodules:\nm*\nend\nend\n");
    Ok(fs::write(directory.join("build.module"), script)?)
}

/// A dry run evaluates everything and compiles nothing.
fn dry_run(scratch: &Path, chains: usize, length: usize, uses: &[usize]) -> Result<Figures> {
    let directory = scratch.join(format!("{chains}-{length}-{}", uses.len()));
    write(&directory, chains, length, uses)?;
    let contender = Contender::new(Tool::Modbuild, &directory, &["--dry-run", "build"]);
    Ok(race(&[contender], 5, |_, _| Ok(()), |_, _| Ok(()))?[0].1)
}

pub fn deep_uses(scratch: &Path) -> Result<()> {
    let (short, deep) = (dry_run(scratch, 1, 100, &FEW)?, dry_run(scratch, 1, 1000, &FEW)?);
    print_growth("100 to 1,000 libraries, 100 deep", short, dry_run(scratch, 10, 100, &FEW)?);
    print_growth("100 to 1,000 libraries in one chain, whose commands grow 100-fold", short, deep);
    print_growth("a chain of 1,000 libraries, 3 to 12 uses each", deep, dry_run(scratch, 1, 1000, &MANY)?);
    Ok(())
}
