//! Suggestions for blocks, headers and the Variables block.

use super::{SURROUNDINGS, Table};
use crate::common::Project;

pub const TABLES: &[Table] = &[VARIABLES, HEADERS, WHOLE_MODULES, SUBMODULES, MODULE_NAMES, FILES];

const VARIABLES: Table = Table {
    project: |lines| Project::with_variables(&format!("A := a;\n{lines}"), ""),
    arguments: "--check",
    rows: &[
        ("«X ?= a;»", "INPUT NAME := default;", ""),
        ("«X != date»", "NAME := CAPTURE(command);", ""),
        ("«let X := a;»", "NAME := value;", ""),
        ("«ifdef A»", "NAME := IF(A == b, this, that);", ""),
        ("«EXPORT PATH := a;»", "EXPORT TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};", ""),
        ("EXPORT «my-name» := a;", "my-name AS MY_NAME", ""),
        ("«X += a;»", "X := …;", "a"),
        ("A «:=» b;", "+=", ""),
        ("B := b; X := «\"a\" + \"b\"»;", "${A}/${B}", ""),
        ("«echo a»", "NAME := value;", ""),
        ("C «=» a; D := C; C := b;", ":=", ""),
    ],
};

const HEADERS: Table = Table {
    project: |blocks| Project::with_blocks(&format!("{SURROUNDINGS}\n{blocks}")),
    arguments: "--check",
    rows: &[
        ("«build: deps»\nend", "BEGIN RULE name DEPENDENCY other:", ""),
        ("BEGIN RULE build: end\n«alias b := build»", "BEGIN RULE b DEPENDENCY build: end", ""),
        ("«BEGIN LOCAL RULE a:» end", "BEGIN RULE name IS LOCAL:", ""),
        ("«[group('a')]»\nBEGIN RULE a: end", "# [Database]", ""),
        ("BEGIN «RUEL» a: end", "RULE", ""),
        ("BEGIN RULE a «LOCAL»: end", "IS LOCAL", ""),
        ("BEGIN RULE a «DEPENDS» gen: end", "DEPENDENCY", ""),
        ("BEGIN RULE «py:test» DEPENDENCY gen: end", "py-test", ""),
        ("BEGIN RULE «a *args»: end", "name(required, optional := default, rest...)", ""),
        ("BEGIN RULE a(b «=» c): end", ":=", ""),
        ("BEGIN RULE a DEPENDENCY «pack live»: end", "pack(live)", ""),
        ("BEGIN RULE a DEPENDENCY «gne»: end", "gen", ""),
        (
            "«BEGIN RULE a b:» end",
            "BEGIN RULE name [IS LOCAL] [DEPENDENCY a, b]:",
            "BEGIN RULE a: end BEGIN RULE b: end §",
        ),
        ("«BEGIN FUNCTION a b:» end", "BEGIN FUNCTION name[(a, b)] [IS LOCAL]:", ""),
        ("BEGIN RULE a«»\ntrue\nend", ":", ""),
        ("BEGIN RULE a«» end", ":", ""),
        ("«»RULE a: end", "BEGIN", "§ "),
        ("«echo a»", "BEGIN RULE name:", "§ echo a; end"),
        ("«ifdef A»", "if A == b then … end", "BEGIN RULE r: § end"),
        ("«[linux]»\nBEGIN RULE a: end", "OS()", "BEGIN RULE r: if § == linux then end end"),
        ("«[linux]\nBEGIN RULE a»: end", "IS LOCAL", "BEGIN RULE a §"),
        ("«//» a", "# comment", ""),
        ("«// a»", "/* comment */", ""),
        ("BEGIN RULE «r: echo {{CLI_ARGS}}»; end", "${arguments}", "r(arguments...): echo §"),
        ("BEGIN RULE «r: echo \"$@\"»; end", "arguments...", "r(§): true"),
        ("BEGIN RULE r: «PRINT($(call f a))» end", "name(a, b);", "§ end BEGIN FUNCTION name(x, y):"),
        ("BEGIN RULE r«: make» end", ";", ": make§"),
        ("BEGIN RULE r« DEPENDENCY g:» end", "g();", ": §"),
        ("BEGIN RULE r« DEPENDENCY a.o:» end", "BEGIN STEP output FROM input:", ": § end"),
        ("BEGIN RULE «a.o:» end", "BEGIN STEP output FROM input:", "r: § end"),
        ("«[confirm]»", "CONFIRM(question);", "BEGIN RULE r: § end"),
    ],
};

const WHOLE_MODULES: Table = Table {
    project: |blocks| {
        Project::with_blocks(blocks)
            .module("lib", "lib", "BEGIN Variables: FLAGS := a; end BEGIN RULE gen: end")
            .file("shared.module", "BEGIN MODULE shared: end")
    },
    arguments: "--check",
    rows: &[
        ("«set dotenv-load»", "DOTENV(.env);", "BEGIN Variables: § end"),
        ("«set shell := [\"bash\"]»", "SHELL := bash;", "BEGIN Variables: § end"),
        ("«BEGIN RULE r: export A=b; end»", "EXPORT NAME := value;", "BEGIN Variables: § end"),
        ("«BEGIN RULE r: var a ?= b; end»", "INPUT NAME := default;", "BEGIN Variables: § end"),
        ("«A := b;»", "BEGIN Variables:", "§ A := b; end"),
        ("«include shared.module»", "BEGIN Imports:", "§\nshared.module\nend"),
        ("«mod lib»", "BEGIN Submodules:", "§\nlib\nend"),
        ("«BEGIN Imports:»\n./lib\nend", "BEGIN Submodules:", ""),
        ("BEGIN Imports:\n«shared»\nend", "shared.module", ""),
        ("BEGIN Submodules:\n«GLOB(libs/*)»\nend", "libs/*", ""),
        ("«end\nBEGIN MODULE lib:»", "BEGIN Submodules:", "§\nlib\nend"),
        ("BEGIN Submodules:\nlib\nend\nBEGIN RULE r DEPENDENCY «gen»: end", "Submodules.gen", ""),
        ("BEGIN Submodules:\nlib\nend\nBEGIN RULE r: PRINT(«lib.FLAGS») end", "${lib.FLAGS}", ""),
        ("BEGIN Submodules:\nlib\nend\nBEGIN RULE r: PRINT(${lib.«FLAG»}) end", "FLAGS", ""),
        ("BEGIN Submodules:\nlib\nend\nBEGIN RULE r: PRINT(«${»lib.FLAG}) end", "$${", ""),
        ("BEGIN RULE r: end «end»", "end", "BEGIN RULE s: §"),
    ],
};

const SUBMODULES: Table = Table {
    project: |blocks| {
        Project::with_blocks("BEGIN RULE gen: end\nBEGIN Submodules:\nlib\nend").module("lib", "lib", blocks)
    },
    arguments: "--check",
    rows: &[
        ("BEGIN RULE r DEPENDENCY «gen»: end", "top.gen", ""),
        ("BEGIN RULE r DEPENDENCY gen: end «»", "BEGIN RULE gen IS INHERITED end", ""),
    ],
};

const FILES: Table = Table {
    project: |text| Project::new().file("build.module", text),
    arguments: "--check",
    rows: &[
        ("«»BEGIN RULE r: end\nend", "BEGIN MODULE name:", "§\n"),
        ("«# nothing»", "BEGIN MODULE name:", "§ end"),
        ("«BEGIN MODULE a b:» end", "BEGIN MODULE name:", ""),
        ("BEGIN MODULE m:«»", "end", " §"),
        ("BEGIN MODULE m: BEGIN RULE r:«» end", "end", " §"),
    ],
};

const MODULE_NAMES: Table = Table {
    project: |blocks| {
        Project::with_blocks(&format!("{blocks}\nBEGIN Submodules:\nlib\nend")).module(
            "lib",
            "core",
            "BEGIN RULE gen: end",
        )
    },
    arguments: "--check",
    rows: &[("BEGIN RULE r DEPENDENCY «lib».gen: end", "core", "")],
};
