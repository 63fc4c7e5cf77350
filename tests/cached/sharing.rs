//! A cache that is shared, damaged, full or forged.

use std::fs;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use fastrand::Rng;
use rustix::process::{Pid, Signal, kill_process_group};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::common::{BINARY, Project};
use crate::support::{cached, project};

fn files_in(project: &Project, area: &str) -> Vec<PathBuf> {
    let entries = walkdir::WalkDir::new(project.cache.join("v1").join(area)).into_iter().map(Result::unwrap);
    entries.filter(|entry| entry.file_type().is_file()).map(walkdir::DirEntry::into_path).collect()
}

#[test]
fn damage_costs_a_warning_and_a_run() {
    let flip: fn(&mut Vec<u8>) = |bytes| bytes[0] ^= 1;
    let cut: fn(&mut Vec<u8>) = |bytes| bytes.truncate(bytes.len() / 2);
    for (area, damage) in ["blobs", "lists", "results"].into_iter().flat_map(|area| [(area, flip), (area, cut)]) {
        let project = project("out", "cp in out && echo said").file("in", "content").built();
        for position in 0..files_in(&project, area).len() {
            let mut paths = files_in(&project, area);
            paths.sort();
            let mut bytes = fs::read(&paths[position]).unwrap();
            damage(&mut bytes);
            fs::write(&paths[position], bytes).unwrap();
            project.runs_after("rm -r out .modbuild").prints(&["said"]).says("damaged");
            assert_eq!(project.read("out"), "content");
            project.restores_after("rm -r out .modbuild").never_says("warning");
        }
    }
}

/// A file size limit makes a write fail halfway, as a full disk does. The step lifts it for itself.
#[test]
fn a_full_disk_costs_a_warning() {
    let project = project("out", "ulimit -S -f unlimited && head -c 3000000 /dev/zero > out");
    let size = || project.path("out").metadata().unwrap().len();
    project.runs_after("ulimit -S -f 1000").says("warning");
    assert_eq!((size(), project.cache_count("results")), (3_000_000, 0));
    project.runs_after("rm out");
    project.runs_after("rm out && ulimit -S -f 1000");
    assert_eq!(size(), 3_000_000);
}

#[test]
fn a_read_only_cache_gives_hits_and_costs_a_warning_at_a_miss() {
    const NOBODY: u32 = 65534;
    let project = project("out", "cp in out").file("in", "one");
    project.shell("cp \"$(command -v modbuild)\" .. && chmod 777 . ..").succeeds();
    let build = || {
        let mut command = project.command(project.path("../modbuild").to_str().unwrap());
        // Root may write anywhere.
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        project.finished(&command.env("PATH", "/usr/bin:/bin").arg("r").output().unwrap())
    };
    let allow = |mode: &str| project.shell(&format!("chmod -R {mode} \"$MODBUILD_CACHE_DIR\"")).succeeds();
    build().succeeds();
    allow("a-w");
    fs::remove_file(project.path("out")).unwrap();
    let hit = build();
    project.write("in", "two");
    let miss = build();
    allow("u+w");
    hit.succeeds().says("restored");
    miss.succeeds().says("warning: cannot write to the cache");
    assert_eq!(project.read("out"), "two");
}

/// In the format of `docs/formats.md`.
fn text(text: &str) -> Vec<u8> {
    [&u32::try_from(text.len()).unwrap().to_le_bytes(), text.as_bytes()].concat()
}

/// Adds items to the only result, whose one item is the file `out`. Each is a link with this text, or that file again.
fn forge(project: &Project, items: &[(&str, Option<&str>)]) {
    const DIGEST: usize = 40;
    let [path] = &files_in(project, "results")[..] else { panic!("not one result") };
    let stored = fs::read(path).unwrap();
    let (printed, item) = stored[..stored.len() - 8].split_at(DIGEST);
    let file = item.strip_prefix(&text("out")[..]).unwrap();
    let mut items = [items, &[("out", None)]].concat();
    items.sort_unstable();
    let mut forged = printed.to_vec();
    for (name, link) in items {
        forged.extend(text(name));
        forged.extend(link.map_or(file.to_vec(), |link| [b"L", &text(link)[..]].concat()));
    }
    let name = path.file_name().unwrap().to_str().unwrap();
    let key: Vec<u8> = (0..32).map(|at| u8::from_str_radix(&name[2 * at..][..2], 16).unwrap()).collect();
    forged.extend(xxh3_64_with_seed(&forged, xxh3_64_with_seed(&key, 0)).to_le_bytes());
    fs::write(path, forged).unwrap();
}

#[test]
fn a_forged_entry_writes_nothing_outside_the_project() {
    let project = project("out", "cp in out").file("in", "content").file("../outside/kept", "kept");
    project.runs_after("ln -s ../outside door && mkdir .git");
    let absolute = project.root.with_file_name("outside/planted");
    let forgeries: [&[(&str, Option<&str>)]; 9] = [
        &[("../outside/planted", None)],
        &[("sub/../../outside/kept", None)],
        &[(absolute.to_str().unwrap(), None)],
        &[("door/planted", None)],
        &[("door/kept", None)],
        &[("door/planted", Some("text"))],
        &[("new-door", Some("../outside")), ("new-door/planted", None)],
        &[(".git/planted", None)],
        &[(".modbuild/planted", None)],
    ];
    for items in forgeries {
        forge(&project, items);
        project.runs_after("rm -r out .modbuild");
        project.shell("find .. -name planted && cat ../outside/kept out && echo").prints(&["keptcontent"]);
    }
    // Nothing but its path is wrong with such an entry.
    forge(&project, &[("planted", None)]);
    project.restores_after("rm -r out .modbuild");
    assert_eq!(project.read("planted"), "content");
}

#[test]
fn a_restored_file_replaces_a_link_and_does_not_write_through_it() {
    let project = project("out", "cp in out").file("in", "content").file("../kept", "kept").built();
    project.build_after("ln -sf ../kept out").succeeds();
    assert_eq!([project.read("../kept"), project.read("out")], ["kept", "content"]);
}

const LIMIT: u64 = 600_000;
const PARTS: [&str; 4] = ["1", "2", "3", "4"];
const LINES: usize = 8000;

fn build_in_small_cache(project: &Project, version: u8) -> Command {
    project.write("in", version.to_string());
    let mut command = project.command(BINARY);
    command.args(["r", "-j2"]).env("MODBUILD_CACHE_SIZE", LIMIT.to_string());
    command
}

/// Returns how long the build took.
fn builds_rightly(project: &Project, version: u8) -> Duration {
    let started = Instant::now();
    let run = project.finished(&build_in_small_cache(project, version).output().unwrap()).succeeds();
    // What one killed build left may be anybody's work, so the next keeps it, and says so if it is killed too.
    let mut warnings = run.stderr.lines().filter(|line| line.starts_with("warning"));
    assert!(warnings.all(|line| line.contains("an interrupted build had set")), "{}", run.stderr);
    let parts = PARTS.map(|part| format!("{part}-{version}\n").repeat(LINES));
    for (name, expected) in PARTS.iter().zip(&parts) {
        assert!(project.read(format!("out/{name}")) == *expected, "out/{name} is not of version {version}");
    }
    assert!(project.read("out/all") == parts.concat(), "out/all is not of version {version}");
    started.elapsed()
}

/// `KILLS=200` runs the long form. The versions need twice the room that there is.
#[test]
fn four_builds_that_share_a_small_cache_may_be_killed_at_any_moment() {
    let kills: usize = std::env::var("KILLS").map_or(16, |kills| kills.parse().unwrap());
    let part = cached("out/${n}", &format!("yes ${{n}}-$(cat in) | head -n {LINES} > out/${{n}}"));
    let whole = cached("out/all", "cat out/1 out/2 out/3 out/4 > out/all");
    let first = Project::with_rule(&format!("for var n in WORDS(1 2 3 4):\n{part}end\n{whole}"));
    let mut builds: Vec<(Project, Rng, Duration)> =
        (0..4).map(|seed| (first.checkout("checkout", ""), Rng::with_seed(seed), Duration::ZERO)).collect();
    builds_rightly(&first, 0);
    for _ in 0..kills.div_ceil(builds.len()) {
        std::thread::scope(|threads| {
            for (project, random, last_time) in &mut builds {
                threads.spawn(move || {
                    let mut command = build_in_small_cache(project, random.u8(..5));
                    let mut build = command.stderr(Stdio::null()).process_group(0).spawn().unwrap();
                    std::thread::sleep(last_time.mul_f64(random.f64()));
                    kill_process_group(Pid::from_child(&build), Signal::KILL).unwrap();
                    build.wait().unwrap();
                    *last_time = builds_rightly(project, random.u8(..5));
                });
            }
        });
        // The last build to end may have been a killed one, and the next clears up after it.
        fs::remove_file(first.path("out/all")).unwrap();
        builds_rightly(&first, 0);
        let size: u64 = files_in(&first, "").iter().map(|path| path.metadata().unwrap().len()).sum();
        assert!(size <= LIMIT, "the cache holds {size} bytes");
    }
    assert!(first.cache_count("hits") > 0);
}

#[test]
fn a_path_that_only_contains_the_checkouts_path_does_not_move_with_it() {
    for spelling in ["TOP/stage/TOP/NAME", "TOP/NAME@2", "TOP/NAME+tools"] {
        let shared = Project::new();
        for name in ["one", "two"] {
            let directory = spelling.replace("/TOP", "TOP").replace("NAME", name);
            let file = directory.replace("TOP", shared.root.to_str().unwrap()) + "/file";
            shared.write(&file, name);
            let script = project("out", &format!("cp '{file}' out")).read("build.module");
            shared.write(format!("{name}/build.module"), script);
            shared.shell(&format!("cd {name} && modbuild r")).succeeds();
            assert_eq!(shared.read(format!("{name}/out")), name, "{spelling}");
        }
    }
}
