//! Fifty packages that use each other, against Turborepo. Each is built by a small shell script.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::SystemTime;

use anyhow::{Result, ensure};
use serde_json::{Map, Value, json};

use crate::measure::{Contender, Tool, race};
use crate::report::print_table;
use crate::shapes::{build_all, race_idle, untouched_since};

const PACKAGES: usize = 50;

/// Up to two earlier packages.
fn uses(package: usize) -> Vec<usize> {
    let mut used = if package == 0 { Vec::new() } else { vec![(package - 1) / 2, (package - 1) / 3] };
    used.dedup();
    used
}

fn write(directory: &Path) -> Result<()> {
    let mut lock = Map::new();
    for package in 0..PACKAGES {
        let (name, used) = (format!("p{package}"), uses(package));
        let place = directory.join("packages").join(&name);
        fs::create_dir_all(place.join("src"))?;
        (0..20).try_for_each(|file| {
            fs::write(place.join(format!("src/f{file}.js")), format!("export const v{file} = {package};\n"))
        })?;
        let others: Vec<String> = used.iter().map(|other| format!("../p{other}/dist/index.js")).collect();
        fs::write(
            place.join("build.sh"),
            format!("mkdir -p dist && cat src/*.js {} > dist/index.js\n", others.join(" ")),
        )?;
        let dependencies: Map<String, Value> = used.iter().map(|other| (format!("p{other}"), json!("*"))).collect();
        let manifest = json!({ "name": name, "version": "1.0.0", "scripts": { "build": "sh build.sh" }, "dependencies": dependencies });
        fs::write(place.join("package.json"), manifest.to_string())?;
        lock.insert(format!("packages/{name}"), json!({ "version": "1.0.0", "dependencies": dependencies }));
        lock.insert(format!("node_modules/{name}"), json!({ "resolved": format!("packages/{name}"), "link": true }));
        let rules: Vec<String> = used.iter().map(|other| format!("p{other}.build")).collect();
        let after = if rules.is_empty() { String::new() } else { format!(" DEPENDENCY {}", rules.join(", ")) };
        let rule = format!("BEGIN RULE build{after}:\nBEGIN STEP dist IS CACHED:\nsh build.sh;\nend\nend");
        fs::write(place.join("build.module"), format!("BEGIN MODULE {name}:\n{rule}\nend\n"))?;
    }
    let root = json!({ "name": "root", "private": true, "packageManager": "npm@10.0.0", "workspaces": ["packages/*"] });
    lock.insert(String::new(), root.clone());
    fs::write(directory.join("package.json"), root.to_string())?;
    fs::write(
        directory.join("package-lock.json"),
        json!({ "name": "root", "lockfileVersion": 3, "packages": lock }).to_string(),
    )?;
    fs::write(
        directory.join("turbo.json"),
        json!({ "tasks": { "build": { "dependsOn": ["^build"], "outputs": ["dist/**"] } } }).to_string(),
    )?;
    fs::write(directory.join("build.module"), "BEGIN MODULE root:\nBEGIN Submodules:\npackages/*\nend\nend\n")?;
    fs::write(directory.join(".gitignore"), "dist\n.turbo\n")?;
    // Turborepo takes its hashes from git.
    let commit = "git init -q && git add . && git -c user.name=bench -c user.email=bench@localhost commit -qm packages";
    ensure!(Command::new("sh").args(["-c", commit]).current_dir(directory).status()?.success(), "git failed");
    Ok(())
}

pub fn race_turbo(scratch: &Path) -> Result<()> {
    println!("\n{}", Tool::Turbo.version()?);
    let contenders = [
        Contender::new(Tool::Turbo, &scratch.join("turbo"), &["run", "build", "--concurrency=2"]),
        Contender::new(Tool::Modbuild, &scratch.join("modbuild"), &["-j2", "build"]),
    ];
    contenders.iter().try_for_each(|contender| write(&contender.directory))?;
    build_all(&contenders)?;
    let last = format!("packages/p{}/dist/index.js", PACKAGES - 1);
    let expected = fs::read(contenders[0].directory.join(&last))?;
    let check = |directory: &Path| {
        ensure!(fs::read(directory.join(&last))? == expected, "the last package is wrong");
        Ok(())
    };
    let is_untouched = untouched_since(SystemTime::now(), &last);
    // Turborepo may restore files that are there already.
    race_idle("50 packages", &contenders, 21, |directory| {
        if directory.ends_with("turbo") { check(directory) } else { is_untouched(directory) }
    })?;
    let delete = |directory: &Path, _| {
        (0..PACKAGES)
            .try_for_each(|package| fs::remove_dir_all(directory.join(format!("packages/p{package}/dist"))))?;
        crate::projects::clean(directory)
    };
    print_table("all restored, 50 packages", &race(&contenders, 21, delete, |directory, _| check(directory))?);
    Ok(())
}
