//! modbuild beside GNU Make, ninja and just: the same work for each, run interleaved, with the outputs checked.
//!
//! `cargo bench --bench peers [-- WORKLOAD…]`; `docs/performance.md` has the method and the figures.

mod c;
mod measure;
mod monorepo;
mod projects;
mod report;
mod shapes;
mod uses;

use std::path::Path;

use anyhow::{Result, ensure};

use measure::{Contender, Figures, Tool, on_one_core, race};
use projects::Tree;
use report::{print_growth, print_table};
use shapes::race_idle;

/// Gets an empty directory to work in.
type Workload = fn(&Path) -> Result<()>;

const WORKLOADS: [(&str, Workload); 16] = [
    ("one", |scratch| commands(scratch, 1, 401)),
    ("many", |scratch| commands(scratch, 300, 31)),
    ("full", full_build),
    ("incremental", incremental),
    ("scale", scale),
    ("append", append),
    ("one-core", one_core),
    ("headers", shapes::headers),
    ("directory", shapes::directory),
    ("cached-scale", shapes::cached_scale),
    ("c", c::handwritten_steps),
    ("c-cached", c::real_code),
    ("c-library", c::many_sources),
    ("uses", uses::deep_uses),
    ("restore", c::restore),
    ("monorepo", monorepo::race_turbo),
];

fn main() -> Result<()> {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for name in &chosen {
        ensure!(WORKLOADS.iter().any(|(known, _)| known == name), "there is no workload `{name}`");
    }
    for tool in [Tool::Make, Tool::Ninja, Tool::Just, Tool::Modbuild] {
        // A workload that needs a missing peer fails by itself.
        if tool.is_installed() {
            println!("{}", tool.version()?);
        }
    }
    for (_, workload) in
        WORKLOADS.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
    {
        workload(tempfile::tempdir()?.path())?;
    }
    Ok(())
}

fn commands(scratch: &Path, count: usize, rounds: usize) -> Result<()> {
    projects::commands(scratch, count)?;
    let contenders =
        [Tool::Make, Tool::Ninja, Tool::Just, Tool::Modbuild].map(|tool| Contender::new(tool, scratch, &["all"]));
    print_table(&format!("one rule, {count} x /bin/true"), &race(&contenders, rounds, |_, _| Ok(()), |_, _| Ok(()))?);
    Ok(())
}

fn trees<const N: usize>(scratch: &Path, modules: usize, tools: [Tool; N]) -> Result<(Tree, [Contender; N])> {
    let tree = Tree { modules };
    let contenders = tools.map(|tool| {
        let arguments: &[&str] = if tool == Tool::Make { &["-r", "-j2", "build"] } else { &["-j2", "build"] };
        Contender::new(tool, &scratch.join(format!("{}{modules}", tool.name())), arguments)
    });
    contenders.iter().try_for_each(|contender| tree.write(&contender.directory, contender.tool))?;
    Ok((tree, contenders))
}

fn race_from_scratch(tree: &Tree, contenders: &[Contender], rounds: usize) -> Result<Vec<(Tool, Figures)>> {
    race(contenders, rounds, |directory, _| tree.clean(directory), |directory, _| tree.check_all(directory))
}

fn race_with_nothing_to_do(tree: &Tree, contenders: &[Contender], rounds: usize) -> Result<Vec<(Tool, Figures)>> {
    let started = std::time::SystemTime::now();
    race(contenders, rounds, |_, _| Ok(()), |directory, _| tree.check_rebuilt_since(directory, started, 0))
}

fn full_build(scratch: &Path) -> Result<()> {
    let (tree, contenders) = trees(scratch, 100, [Tool::Make, Tool::Ninja, Tool::Modbuild])?;
    print_table("full build, 100 modules", &race_from_scratch(&tree, &contenders, 21)?);
    Ok(())
}

fn incremental(scratch: &Path) -> Result<()> {
    let (tree, contenders) = trees(scratch, 1000, [Tool::Make, Tool::Ninja, Tool::Modbuild])?;
    print_table("full build, 1,000 modules, once", &race_from_scratch(&tree, &contenders, 1)?);
    let started = std::time::SystemTime::now();
    print_table("nothing to do, once, right after that build", &race_with_nothing_to_do(&tree, &contenders, 1)?);
    race_idle("1,000 modules", &contenders, 41, |directory| tree.check_rebuilt_since(directory, started, 0))?;
    let edited = std::cell::Cell::new(std::time::SystemTime::now());
    let edit = |directory: &Path, round: usize| tree.edit(directory, round).map(|time| edited.set(time));
    let check = |directory: &Path, round: usize| {
        tree.check_module(directory, tree.edited_in(round))?;
        tree.check_rebuilt_since(directory, edited.get(), 1)
    };
    print_table("one source edited, 1,000 modules", &race(&contenders, 41, edit, check)?);
    let rest_and_edit = |directory: &Path, round: usize| {
        std::thread::sleep(std::time::Duration::from_millis(20));
        contenders.iter().filter(|other| other.directory == directory).try_for_each(|same| same.run().map(drop))?;
        edit(directory, round + 100)
    };
    let check_later = |directory: &Path, round: usize| check(directory, round + 100);
    print_table("the same, after a run with nothing to do", &race(&contenders, 41, rest_and_edit, check_later)?);
    Ok(())
}

fn one_core(scratch: &Path) -> Result<()> {
    let (tree, contenders) = trees(scratch, 300, [Tool::Ninja, Tool::Modbuild])?;
    race_from_scratch(&tree, &contenders, 1)?;
    let started = std::time::SystemTime::now();
    let check = |directory: &Path| tree.check_rebuilt_since(directory, started, 0);
    on_one_core(|| race_idle("300 modules, one core", &contenders, 41, check))
}

fn scale(scratch: &Path) -> Result<()> {
    let (small, large) = (trees(scratch, 1000, [Tool::Modbuild])?, trees(scratch, 10_000, [Tool::Modbuild])?);
    let full = (race_from_scratch(&small.0, &small.1, 1)?, race_from_scratch(&large.0, &large.1, 1)?);
    print_growth("full build, 1,000 to 10,000 modules, once", full.0[0].1, full.1[0].1);
    let idle = (race_with_nothing_to_do(&small.0, &small.1, 15)?, race_with_nothing_to_do(&large.0, &large.1, 15)?);
    print_growth("nothing to do, 1,000 to 10,000 modules", idle.0[0].1, idle.1[0].1);
    Ok(())
}

fn append(scratch: &Path) -> Result<()> {
    for (rule, title) in [("here", "a loop of += "), ("below", "a loop of UPDATE += from a submodule")] {
        let [small, large] = [100_000, 1_000_000].map(|count: usize| {
            projects::appending(scratch, count)?;
            let check = |directory: &Path, _| {
                ensure!(
                    std::fs::read_to_string(directory.join("size"))?.trim() == count.to_string(),
                    "elements were lost"
                );
                Ok(std::fs::remove_file(directory.join("size"))?)
            };
            anyhow::Ok(race(&[Contender::new(Tool::Modbuild, scratch, &[rule])], 9, |_, _| Ok(()), check)?[0].1)
        });
        print_growth(&format!("{}, 100,000 to 1,000,000 times", title.trim_end()), small?, large?);
    }
    Ok(())
}
