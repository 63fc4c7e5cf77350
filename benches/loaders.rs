//! Measures how long the real binary takes to load large data files, and how much memory: `cargo bench --bench loaders`.
//! With `-- --write`, the figures replace those in the manual.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

const MANUAL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/loaders.md");
const HEADING: &str =
    "| format | 100,000 lines | with 10,000 selections | 1,000,000 lines |\n| --- | --- | --- | --- |\n";
const RUNS: usize = 3;
const SELECTIONS: usize = 10_000;

struct Sample {
    name: &'static str,
    builtin: &'static str,
    head: &'static str,
    /// Repeated to the size wanted, with `%` for a counter.
    unit: &'static str,
    tail: &'static str,
    /// Select one value; `%` is a counter here too.
    keys: &'static str,
}

const SAMPLES: [Sample; 9] = [
    Sample {
        name: "exports",
        builtin: "LOADEXPORTS",
        head: "$bundle-version: 1.0.0\n",
        unit: "org.shop.module%: 1.%.3 < 3.0.0 @ minor\n",
        tail: "",
        keys: "packages, org.shop.module%, version",
    },
    Sample {
        name: "repolet",
        builtin: "LOADREPOLET",
        head: "",
        unit: "org.shop:part%#1.0\n  -d\n    org.shop:core#[1.0,2.0)-tests:test:jar;:log|tag:a\n    org.shop:util#1.%\n  -x\n",
        tail: "",
        keys: "artifacts, org.shop:part%#1.0, dependencies, 1, version",
    },
    Sample {
        name: "spec",
        builtin: "LOADSPEC",
        head: "{\n",
        unit: "\"key%\": com.shop.Item(\"name %\", %, [TRUE, 2.5]),\n",
        tail: "\"last\": 0}\n",
        keys: "key%, arguments, 0",
    },
    Sample {
        name: "ECD",
        builtin: "LOADECD",
        head: "v1\nsource shop\n",
        unit: "/service/s% [service] \"Service %\" (java) {\"team\": %}\n  cart [package]\n    add(Item) [method]\n      \
               > /service/s0/cart \"calls\"\n",
        tail: "",
        keys: "elements, /service/s%, name",
    },
    Sample {
        name: "JSON",
        builtin: "LOADJSON",
        head: "{\n",
        unit: "\"key%\": {\"name\": \"name %\", \"number\": %, \"list\": [true, 2.5]},\n",
        tail: "\"last\": 0}\n",
        keys: "key%, name",
    },
    Sample {
        name: "TOML",
        builtin: "LOADTOML",
        head: "",
        unit: "[key%]\nname = \"name %\"\nnumber = %\nlist = [true, 2.5]\n",
        tail: "",
        keys: "key%, name",
    },
    Sample {
        name: "YAML",
        builtin: "LOADYAML",
        head: "",
        unit: "key%:\n  name: name %\n  number: %\n  list: [true, 2.5]\n",
        tail: "",
        keys: "key%, name",
    },
    Sample {
        name: "XML",
        builtin: "LOADXML",
        head: "<items>\n",
        unit: "<item id=\"key%\">\n  <name>name %</name>\n  <number>%</number>\n</item>\n",
        tail: "</items>\n",
        keys: "items, item, %, name",
    },
    Sample {
        name: "properties",
        builtin: "LOADPROPERTIES",
        head: "",
        unit: "shop.key%.name = name %\n",
        tail: "",
        keys: "shop.key%.name",
    },
];

impl Sample {
    /// Never holds the whole text: a child's peak memory starts at that of its parent.
    fn write(&self, directory: &Path, lines: usize) {
        let mut file = BufWriter::new(File::create(directory.join("data")).unwrap());
        let units = (0..lines / self.unit.lines().count()).map(|counter| self.unit.replace('%', &counter.to_string()));
        for text in [self.head.to_owned()].into_iter().chain(units).chain([self.tail.to_owned()]) {
            file.write_all(text.as_bytes()).unwrap();
        }
        file.flush().unwrap();
    }

    /// The least processor seconds of some runs, and that run's peak memory in MiB.
    fn measure(&self, directory: &Path, selections: usize) -> (f64, libc::c_long) {
        let counters: Vec<_> = (0..selections).map(|counter| counter.to_string()).collect();
        fs::write(directory.join("counters"), counters.join("\n")).unwrap();
        let select = format!("{}(data, {})", self.builtin, self.keys.replace('%', "${i}"));
        let script = format!(
            "BEGIN MODULE m:\nBEGIN RULE default:\nfor var i in READFILE(counters):\nPRINT({select});\nend\nend\nend\n"
        );
        fs::write(directory.join("build.module"), script).unwrap();
        (0..RUNS).map(|_| run(directory)).min_by(|one, other| one.0.total_cmp(&other.0)).unwrap()
    }
}

#[expect(clippy::zombie_processes, reason = "`wait4` reaps the child, and reports its memory too")]
fn run(directory: &Path) -> (f64, libc::c_long) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_modbuild"));
    let child = command.arg("-q").current_dir(directory).stdout(Stdio::null()).spawn().unwrap();
    let mut status = -1;
    // SAFETY: all zeros is a valid `rusage`, and both pointers are to live values.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::wait4(child.id().cast_signed(), &raw mut status, 0, &raw mut usage);
        usage
    };
    assert_eq!(status, 0, "modbuild failed");
    let units_a_mib = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    ((duration(usage.ru_utime) + duration(usage.ru_stime)).as_secs_f64(), usage.ru_maxrss / units_a_mib)
}

fn duration(time: libc::timeval) -> Duration {
    Duration::from_secs(time.tv_sec.try_into().unwrap()) + Duration::from_micros(time.tv_usec.try_into().unwrap())
}

fn main() {
    let is_given = |option: &str| std::env::args().any(|argument| argument == option);
    // `cargo test` runs a benchmark without this option, only to see that it works.
    let shrink = if is_given("--bench") { 1 } else { 1000 };
    let directory = tempfile::tempdir().unwrap();
    let directory = directory.path();
    let mut rows = String::new();
    print!("{HEADING}");
    for sample in &SAMPLES {
        sample.write(directory, 100_000 / shrink);
        let (once, often) = (sample.measure(directory, 1), sample.measure(directory, SELECTIONS / shrink));
        sample.write(directory, 1_000_000 / shrink);
        let cells =
            [once, often, sample.measure(directory, 1)].map(|(seconds, mib)| format!("{seconds:.2} s, {mib} MiB"));
        let row = format!("| {} | {} |\n", sample.name, cells.join(" | "));
        print!("{row}");
        rows.push_str(&row);
    }
    if is_given("--write") {
        let manual = fs::read_to_string(MANUAL).unwrap();
        let (before, table) = manual.split_once(HEADING).expect("the manual has the table");
        let after: String = table.split_inclusive('\n').skip_while(|line| line.starts_with('|')).collect();
        fs::write(MANUAL, [before, HEADING, &rows, &after].concat()).unwrap();
    }
}
