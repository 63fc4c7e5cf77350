//! Projects of many modules: asking each other, imports, and the `c` library.

#[path = "../common/mod.rs"]
mod common;

mod c_installing;
mod c_targets;
mod c_uses;
mod imports;
mod other_modules;

use common::Project;

/// A root module `app` that imports `c`, with these statements in `build` and every directory as a submodule.
fn c_project(variables: &str, build: &str) -> Project {
    let blocks = format!("BEGIN Imports:\nc\nend\n{}\nBEGIN Submodules:\n*\nend", c_blocks(variables, build));
    Project::new().module("", "app", &blocks)
}

fn c_blocks(variables: &str, build: &str) -> String {
    format!("BEGIN Variables:\n{variables}\nend\nBEGIN RULE build:\n{build}\nend")
}

/// A program that prints the value of a C expression.
fn printing(declarations: &str, expression: &str) -> String {
    format!("#include <stdio.h>\n{declarations}\nint main(void) {{ printf(\"%d\\n\", {expression}); return 0; }}\n")
}
