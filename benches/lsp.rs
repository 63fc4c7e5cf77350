//! Types in a project of 1,000 modules, and times the language server's answers: `cargo bench --bench lsp`.
//!
//! Each time runs from sending the edit. `MODBUILD` names another binary.

#[path = "../tests/lsp/connection.rs"]
mod connection;

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::json;

use connection::Connection;

const MODULES: usize = 1000;
const ROUNDS: usize = 21;
const LIMIT: Duration = Duration::from_millis(100);

/// The line that is typed on.
const TYPED: &str = "        echo ${LEVEL}";

/// What ends the typed hole, and whether each edit also declares a function, so that all scripts are verified again.
const CASES: [(&str, &str, bool); 3] =
    [("an unknown name", "}", false), ("an open hole", "", false), ("a new function", "}", true)];

fn root_script() -> String {
    format!(
        "BEGIN MODULE root:
    BEGIN Imports:
        c
    end

    BEGIN Variables:
        INPUT LEVEL := 2;
    end

    BEGIN FUNCTION announce(what):
{TYPED}
    end

    BEGIN Submodules:
        libs/*
    end
end
"
    )
}

fn module_script(number: usize) -> String {
    let used = number.saturating_sub(1);
    format!(
        "BEGIN MODULE m{number}:
    BEGIN Variables:
        SOURCES := GLOB(src/*.c);
        CFLAGS += -O${{LEVEL}};
    end

    BEGIN Interface:
        include/m{number}.h
    end

    # Build the library.
    BEGIN RULE build DEPENDENCY generate:
        announce(${{m{used}.PATH}});
        library(m{number}, SOURCES, m{used});
    end

    BEGIN RULE generate:
        for var table in GLOB(tables/*.csv):
            BEGIN STEP out/${{STEM(table)}}.c FROM table:
                ./generate ${{table}} > out/${{STEM(table)}}.c
            end
        end
{TYPED}
    end
end
"
    )
}

fn main() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let root = scratch.path().canonicalize()?;
    fs::write(root.join("build.module"), root_script())?;
    for number in 1..MODULES {
        fs::create_dir_all(root.join(format!("libs/m{number}")))?;
        let script = module_script(number).replace("m0", "root");
        fs::write(root.join(format!("libs/m{number}/build.module")), script)?;
    }
    println!("median of {ROUNDS} edits, in ms   diagnostics  and a completion");
    let mut slowest = Duration::ZERO;
    for (title, file) in [("a submodule", "libs/m500/build.module"), ("the root", "build.module")] {
        for (state, ending, declares) in CASES {
            let (diagnostics, completion) = type_in(&root.join(file), ending, declares)?;
            let milliseconds = |time: Duration| time.as_secs_f64() * 1000.0;
            println!(
                "{:30}{:12.1}{:18.1}",
                format!("{title}, {state}"),
                milliseconds(diagnostics),
                milliseconds(completion)
            );
            slowest = slowest.max(completion);
        }
    }
    ensure!(slowest < LIMIT, "an edit took longer than {LIMIT:?}");
    Ok(())
}

/// The median times to the diagnostics, and to the completion after them.
fn type_in(file: &Path, ending: &str, declares: bool) -> Result<(Duration, Duration)> {
    let program = std::env::var_os("MODBUILD").unwrap_or_else(|| env!("CARGO_BIN_EXE_modbuild").into());
    let mut server = Connection::start(Command::new(program).arg("--lsp"));
    let (uri, text) = (format!("file://{}", file.display()), fs::read_to_string(file)?);
    server.request("initialize", &json!({"capabilities": {}}), drop);
    server.notify("textDocument/didOpen", &json!({"textDocument": {"uri": uri, "version": 0, "text": text}}));
    let opened = server.receive();
    ensure!(
        opened["params"]["uri"] == uri && opened["params"]["diagnostics"] == json!([]),
        "it is not clean: {opened}"
    );
    let line = text.lines().position(|line| line == TYPED).context("no line to type on")?;
    let (mut to_diagnostics, mut to_completion) = (Vec::new(), Vec::new());
    for round in 1..=ROUNDS {
        let typed = format!("        echo ${{L{round}");
        let at = |column: usize| json!({"line": line, "character": column});
        let mut changes = vec![json!({"range": {"start": at(0), "end": at(99)}, "text": format!("{typed}{ending}")})];
        if declares {
            let top = json!({"line": 1, "character": 0});
            changes
                .push(json!({"range": {"start": top, "end": top}, "text": format!("BEGIN FUNCTION f{round}: end ")}));
        }
        let started = Instant::now();
        let edit = json!({"textDocument": {"uri": uri, "version": round}, "contentChanges": changes});
        server.notify("textDocument/didChange", &edit);
        let published = server.receive();
        to_diagnostics.push(started.elapsed());
        let place = json!({"textDocument": {"uri": uri}, "position": at(typed.len())});
        let offered = server.request("textDocument/completion", &place, drop);
        to_completion.push(started.elapsed());
        let fault = &published["params"]["diagnostics"][0];
        ensure!(
            published["params"]["version"] == round && fault["range"]["start"]["line"] == line,
            "no fault: {published}"
        );
        let items = offered["result"]["items"].as_array().context("no completion")?;
        ensure!(items.len() > MODULES && items.iter().any(|item| item["label"] == "LEVEL"), "names are missing");
    }
    let median = |mut times: Vec<Duration>| *times.select_nth_unstable(ROUNDS / 2).1;
    Ok((median(to_diagnostics), median(to_completion)))
}
