//! Whatever a message tells the user to write must itself verify.
//!
//! Each row is a slip between `«` and `»`, and the suggestion as it is printed. The suggestion takes the slip's
//! place, with the row's last column for its `…`, and then `--check` must have nothing to say.

use crate::common::Project;

const SURROUNDINGS: &str = "BEGIN Variables: CC := cc; SOURCES := a.c; MODE := debug; A := a; OUT := o; end
    BEGIN RULE gen: end BEGIN RULE other: end BEGIN RULE pack(x): end BEGIN FUNCTION f(x): end BEGIN FUNCTION g: end";

#[track_caller]
fn mends(project: impl Fn(&str) -> Project, rows: &[(&str, &str, &str)]) {
    for (marked, suggestion, filling) in rows {
        let (before, rest) = marked.split_once('«').unwrap();
        let (slip, after) = rest.split_once('»').unwrap();
        project(&[before, slip, after].concat()).run("--check").says(&format!("`{suggestion}`"));
        let mended = [before, &suggestion.replace('…', filling), after].concat();
        let run = project(&mended).run("--check");
        assert!(run.status == Some(0) && run.stderr.is_empty(), "{mended}\n{}", run.stderr);
    }
}

fn in_a_rule(statements: &str) -> Project {
    Project::with_blocks(&format!("{SURROUNDINGS}\nBEGIN RULE r:\n{statements}\nend"))
}

#[test]
fn for_plain_text_that_is_meant_as_a_collection() {
    let project = |collection: &str| in_a_rule(&format!("for var x in {collection}: end"));
    mends(
        project,
        &[
            ("«a, b»", "WORDS(a b)", ""),
            ("«a,b»", "WORDS(a b)", ""),
            ("«a b»", "WORDS(a b)", ""),
            ("«\"a b\"»", "WORDS(a b)", ""),
            ("«[\"a\", \"b c\"]»", "WORDS(\"a\" \"b c\")", ""),
            ("«(a, b)»", "WORDS(a b)", ""),
            ("«{a,b}»", "WORDS(a b)", ""),
            ("«CC, MODE»", "WORDS(${CC} ${MODE})", ""),
            ("«my file, b»", "SPLIT(\"my file,b\", \",\")", ""),
            ("«*.c»", "GLOB(*.c)", ""),
            ("«*.c *.h»", "GLOB(*.c, *.h)", ""),
            ("«*.c, *.h»", "GLOB(*.c, *.h)", ""),
            ("«*.{c,h}»", "GLOB(\"*.{c,h}\")", ""),
            ("«$(cut -d, -f1 x)»", "CAPTURE(\"cut -d, -f1 x\")", ""),
            ("«SOURCE»", "SOURCES", ""),
        ],
    );
}

#[test]
fn for_commands() {
    mends(
        in_a_rule,
        &[
            ("«$(CC)» -c a.c", "${CC}", ""),
            ("«CC» -c a.c", "${CC}", ""),
            ("echo «{{MODE}}»", "${MODE}", ""),
            ("echo «{{.MODE}}»", "${MODE}", ""),
            ("echo «{{.ROOT_DIR}}»", "${PATH}", ""),
            ("echo «$MODE»", "${MODE}", ""),
            ("echo «$$HOME»", "$HOME", ""),
            ("echo «$$MODE»", "${MODE}", ""),
            ("echo «$(MAKE)»", "$MAKE", ""),
            ("echo «${HOME}»", "${ENV(HOME)}", ""),
            ("echo «${HOME}»", "$${HOME}", ""),
            ("echo «${HOME}»", "$HOME", ""),
            ("echo «${SOURCES%.c}»", "${WITHEXT(SOURCES, o)}", ""),
            ("echo «OUT/x»", "${OUT}/x", ""),
            ("echo «`echo ${CC}`»", "$(…)", "echo ${CC}"),
            ("echo ${«OS»}", "OS(…)", ""),
            ("env P=bin:«${PATH}»", "${ENV(PATH)}", ""),
            ("env P=bin:«${PATH}»", "${PATH()}", ""),
            ("for A in a; do echo «${A}»; done", "$A", ""),
            ("«cd lib»", "cd lib && …", "make"),
            ("«export X=1»", "export X=1 && …", "make"),
            ("«gen;»", "gen();", ""),
            ("«pack;»", "pack(…);", "a"),
            ("«f (a)»", "f(…);", "a"),
            ("«PRINT a»", "PRINT(…)", "a"),
            ("«// a»", "# comment", ""),
            ("«// a»", "/* comment */", ""),
            ("«while true\ndo a\ndone»", "EXECUTE(\"\"\"…\"\"\")", "while true\ndo a\ndone"),
            ("«cat <<END»", "EXECUTE(\"\"\"…\"\"\")", "cat <<END\nEND"),
            ("«true || exit 0»", "-command", ""),
            ("«ifdef A»", "if A == b then … end", "true;"),
        ],
    );
    // A hole would be refused here.
    in_a_rule("echo $(($A + 1)) `echo $A`").run("--check").says("declare it with EXPORT").never_says("`${A}`");
    Project::with_variables("EXPORT A := 1;", "echo $(($A + 1)) `echo $A`").run("--check").succeeds();
}

#[test]
fn for_values_and_statements() {
    mends(
        in_a_rule,
        &[
            ("PRINT(«SOURCE»)", "SOURCES", ""),
            ("PRINT(«later»); var later := a;", "\"later\"", ""),
            ("PRINT(«$(OUT)»/a)", "${OUT}", ""),
            ("PRINT(«~»/a)", "${ENV(HOME)}", ""),
            ("PRINT(«$USER»)", "${ENV(USER)}", ""),
            ("PRINT(on «$(date +%F)»)", "${CAPTURE(date +%F)}", ""),
            ("PRINT(«$(echo a, b)»)", "${CAPTURE(…)}", "date"),
            ("PRINT(«`date`»)", "CAPTURE(command)", ""),
            ("PRINT(«EXECUTE(date)»)", "CAPTURE(…)", "date"),
            ("PRINT(«env_var(\"A\")»)", "ENV(…)", "\"A\""),
            ("PRINT(«size(A)»)", "SIZE(…)", "A"),
            ("PRINT(there are «SIZE(A)»)", "${SIZE(…)}", "A"),
            ("var DIRS := a; PRINT(«$(addprefix -I x)»)", "-I${DIRS[*]}", ""),
            ("PRINT(«REPLACE(a)»)", "REPLACE(text, old, new)", ""),
            ("PRINT(«SIZE(a b)»)", "WORDS(a b)", ""),
            ("DELETEFILE(«*.o *.a»)", "GLOB(*.o, *.a)", ""),
            ("«print»(a)", "PRINT", ""),
            ("«version := 1;»", "var version := …;", "1"),
            ("«PATH := bin;»", "EXPORT var TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};", ""),
            ("var x «+=» a;", ":=", ""),
            ("A[0] «+=» a;", ":=", ""),
            ("if A «=» b then end", "==", ""),
            ("if A «<>» b then end", "!=", ""),
            ("if A == b «and» A == c then end", "&&", ""),
            ("if «not» A == b then end", "!", ""),
            ("if A == b then\n«elseif» A == c then\nend", "elif", ""),
            ("BEGIN STEP a «IS CASHED»: end", "IS CACHED", ""),
            ("«BEGIN STEP %.o:» end", "for var src in GLOB(*.c):", ""),
        ],
    );
}

#[test]
fn for_the_variables_block() {
    mends(
        |lines| Project::with_variables(&format!("A := a;\n{lines}"), ""),
        &[
            ("«X ?= a;»", "INPUT NAME := default;", ""),
            ("«X != date»", "NAME := CAPTURE(command);", ""),
            ("«let X := a;»", "NAME := value;", ""),
            ("«ifdef A»", "NAME := IF(A == b, this, that);", ""),
            ("«EXPORT PATH := a;»", "EXPORT TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};", ""),
            ("EXPORT «my-name» := a;", "my-name AS MY_NAME", ""),
            ("«X += a;»", "X := …;", "a"),
            ("A «:=» b;", "+=", ""),
            ("B := b; X := «\"a\" + \"b\"»;", "${A}/${B}", ""),
        ],
    );
}

#[test]
fn for_blocks_and_headers() {
    mends(
        |blocks| Project::with_blocks(&format!("{SURROUNDINGS}\n{blocks}")),
        &[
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
        ],
    );
    let below = |blocks: &str| {
        Project::with_blocks("BEGIN RULE gen: end\nBEGIN Submodules:\nlib\nend").module("lib", "lib", blocks)
    };
    mends(
        below,
        &[
            ("BEGIN RULE r DEPENDENCY «gen»: end", "top.gen", ""),
            ("BEGIN RULE r DEPENDENCY gen: end «»", "BEGIN RULE gen IS INHERITED end", ""),
        ],
    );
    let above = |blocks: &str| {
        Project::with_blocks(&format!("{blocks}\nBEGIN Submodules:\nlib\nend")).module(
            "lib",
            "lib",
            "BEGIN RULE gen: end",
        )
    };
    mends(above, &[("BEGIN RULE r DEPENDENCY «gen»: end", "Submodules.gen", "")]);
}

/// These go into another place than the slip, which is removed.
#[test]
fn for_what_belongs_elsewhere() {
    for (slip, suggestion, blocks) in [
        ("set dotenv-load", "DOTENV(.env);", "BEGIN Variables: § end"),
        ("set shell := [\"bash\"]", "SHELL := bash;", "BEGIN Variables: § end"),
        ("[confirm]", "CONFIRM(question);", "BEGIN RULE r: § end"),
        ("BEGIN RULE r: export A=b; end", "EXPORT NAME := value;", "BEGIN Variables: § end"),
        ("BEGIN RULE a.o: end", "BEGIN STEP output FROM input:", "BEGIN RULE r: § end end"),
        ("BEGIN FUNCTION g: end BEGIN RULE r DEPENDENCY g: end", "g();", "BEGIN FUNCTION g: end BEGIN RULE r: § end"),
        ("BEGIN RULE r: echo \"$@\"; end", "arguments...", "BEGIN RULE r(§): end"),
    ] {
        Project::with_blocks(slip).run("--check").says(&format!("`{suggestion}`"));
        assert_eq!(Project::with_blocks(&blocks.replace('§', suggestion)).run("--check").succeeds().stderr, "");
    }
}
