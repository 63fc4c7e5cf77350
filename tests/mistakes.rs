//! What a newcomer from make or just is likely to write, and the exact answer.

mod common;

use common::Project;

/// Compares all that modbuild says, from its first message on.
#[track_caller]
fn answers(project: &Project, arguments: &str, expected: &str) {
    let said = project.run(arguments).stderr;
    let from_the_shell = |line: &&str| !line.starts_with("error") && !line.starts_with("warning");
    let message: Vec<&str> = said.lines().skip_while(from_the_shell).collect();
    assert_eq!(message.join("\n").trim(), expected.trim());
}

#[track_caller]
fn as_the_file(text: &str, expected: &str) {
    answers(&Project::new().file("build.module", text), "--check", expected);
}

#[track_caller]
fn in_the_module(text: &str, expected: &str) {
    answers(&Project::with_blocks(text), "--check", expected);
}

#[track_caller]
fn among_variables(text: &str, expected: &str) {
    in_the_module(&format!("BEGIN Variables:\n{text}\nend"), expected);
}

#[track_caller]
fn in_a_rule(text: &str, expected: &str) {
    let variables = "BEGIN Variables: CC := cc; SOURCES := a.c; MODE := debug; end";
    in_the_module(&format!("{variables}\nBEGIN RULE r:\n{text}\nend"), expected);
}

#[track_caller]
fn when_run(text: &str, expected: &str) {
    answers(&Project::with_rule(text), "-q r", expected);
}

#[test]
fn a_makefile() {
    as_the_file(
        "app: main.o\n\tcc -o app main.o",
        "
error: a script starts with `BEGIN MODULE name:`
 --> build.module:1:1
  |
1 | app: main.o
  | ^^^^^^^^^^^
  |
  = help: put everything between `BEGIN MODULE name:` and `end`
  = help: a rule is `BEGIN RULE name DEPENDENCY other:`, its statements, and `end`",
    );
}

#[test]
fn a_target_in_the_module() {
    in_the_module(
        "build: deps",
        "
error: this is not how a rule starts
 --> build.module:2:1
  |
2 | build: deps
  | ^^^^^^^^^^^
  |
  = help: a rule is `BEGIN RULE name DEPENDENCY other:`, its statements, and `end`",
    );
}

#[test]
fn a_variable_outside_its_block() {
    in_the_module(
        "CC = gcc",
        "
error: a variable is declared in the Variables block
 --> build.module:2:1
  |
2 | CC = gcc
  | ^^^^^^^^
  |
  = help: put it between `BEGIN Variables:` and `end`",
    );
}

#[test]
fn phony() {
    in_the_module(
        ".PHONY: clean",
        "
error: there is no `.PHONY`
 --> build.module:2:1
  |
2 | .PHONY: clean
  | ^^^^^^^^^^^^^
  |
  = help: remove it: a rule never stands for a file",
    );
}

#[test]
fn default_goal() {
    in_the_module(
        ".DEFAULT_GOAL := all",
        "
error: there is no `.DEFAULT_GOAL`
 --> build.module:2:1
  |
2 | .DEFAULT_GOAL := all
  | ^^^^^^^^^^^^^^^^^^^^
  |
  = help: a rule called `default` runs when none is named",
    );
}

#[test]
fn include() {
    in_the_module(
        "include rules.mk",
        "
error: other scripts are listed in a block
 --> build.module:2:1
  |
2 | include rules.mk
  | ^^^^^^^^^^^^^^^^
  |
  = help: list files to share under `BEGIN Imports:`, and directories that have a `build.module` under `BEGIN Submodules:`",
    );
}

#[test]
fn ifeq_around_blocks() {
    in_the_module(
        "ifeq ($(OS),Linux)",
        "
error: a condition is a statement
 --> build.module:2:1
  |
2 | ifeq ($(OS),Linux)
  | ^^^^^^^^^^^^^^^^^^
  |
  = help: write `if A == b then … end` inside a rule or a function",
    );
}

#[test]
fn an_attribute() {
    in_the_module(
        "[windows]",
        "
error: there are no attributes
 --> build.module:2:1
  |
2 | [windows]
  | ^^^^^^^^^
  |
  = help: `IS LOCAL` after a rule's name keeps it to its module; test `OS()` in a condition",
    );
}

#[test]
fn a_setting() {
    in_the_module(
        "set shell := [\"bash\", \"-c\"]",
        r#"
error: there are no settings
 --> build.module:2:1
  |
2 | set shell := ["bash", "-c"]
  | ^^^^^^^^^^^^^^^^^^^^^^^^^^^
  |
  = help: in the Variables block, `SHELL := bash;` chooses the shell and EXPORT exports"#,
    );
}

#[test]
fn an_alias() {
    in_the_module(
        "alias b := build",
        "
error: there are no aliases
 --> build.module:2:1
  |
2 | alias b := build
  | ^^^^^^^^^^^^^^^^
  |
  = help: write a rule that depends on the other: `BEGIN RULE b DEPENDENCY build: end`",
    );
}

#[test]
fn a_block_without_begin() {
    in_the_module(
        "RULE build:",
        "
error: a block starts with `BEGIN`
 --> build.module:2:1
  |
2 | RULE build:
  | ^^^^^^^^^^^
  |
  = help: put `BEGIN` before it",
    );
}

#[test]
fn a_header_without_a_colon() {
    in_the_module(
        "BEGIN RULE build\nend",
        "
error: this header needs a `:` at its end
 --> build.module:2:17
  |
2 | BEGIN RULE build
  |                 ^
  |
  = help: add `:`",
    );
}

#[test]
fn a_file_as_a_rule() {
    in_the_module(
        "BEGIN RULE main.o: end",
        "
error: this does not belong in the header
 --> build.module:2:16
  |
2 | BEGIN RULE main.o: end
  |                ^^^^^^^
  |
  = help: a rule has a plain name; a file is made by a step in it: `BEGIN STEP output FROM input:`
  = help: the header is `BEGIN RULE name [IS LOCAL] [DEPENDENCY a, b]:`",
    );
}

#[test]
fn a_misspelt_dependency_keyword() {
    in_the_module(
        "BEGIN RULE r DEPENDS gen: end",
        "
error: this does not belong in the header
 --> build.module:2:14
  |
2 | BEGIN RULE r DEPENDS gen: end
  |              ^^^^^^^^^^^^^^^^
  |
  = help: did you mean `DEPENDENCY`?
  = help: the header is `BEGIN RULE name [IS LOCAL] [DEPENDENCY a, b]:`",
    );
}

#[test]
fn dependencies_without_commas() {
    in_the_module(
        "BEGIN RULE r DEPENDENCY gen test: end",
        "
error: this module has no rule `gen test`
 --> build.module:2:25
  |
2 | BEGIN RULE r DEPENDENCY gen test: end
  |                         ^^^^^^^^
  |
  = help: separate dependencies with commas",
    );
}

#[test]
fn a_file_as_a_dependency() {
    in_the_module(
        "BEGIN RULE r DEPENDENCY config.json: end",
        "
error: this module has no rule `config.json`
 --> build.module:2:25
  |
2 | BEGIN RULE r DEPENDENCY config.json: end
  |                         ^^^^^^^^^^^
  |
  = help: a rule does not depend on files; a step does: `BEGIN STEP output FROM input:`",
    );
}

#[test]
fn local_without_is() {
    in_the_module(
        "BEGIN RULE r LOCAL: end",
        "
error: this does not belong in the header
 --> build.module:2:14
  |
2 | BEGIN RULE r LOCAL: end
  |              ^^^^^^^^^^
  |
  = help: write `IS LOCAL`
  = help: the header is `BEGIN RULE name [IS LOCAL] [DEPENDENCY a, b]:`",
    );
}

#[test]
fn a_rule_called_like_a_program() {
    in_the_module(
        "BEGIN RULE gen: end\nBEGIN RULE r: gen; end",
        "
warning: this runs a program called `gen`, not the rule
 --> build.module:3:15
  |
3 | BEGIN RULE r: gen; end
  |               ^^^
  |
  = help: write `gen();`",
    );
}

#[test]
fn a_conditional_assignment() {
    among_variables(
        "CC ?= gcc;",
        "
error: there is no `?=`
 --> build.module:3:4
  |
3 | CC ?= gcc;
  |    ^^
  |
  = help: in the Variables block, `INPUT NAME := default;` declares a variable that the command line can set",
    );
}

#[test]
fn a_shell_assignment() {
    among_variables(
        "TODAY != date",
        "
error: this is not a declaration
 --> build.module:3:1
  |
3 | TODAY != date
  | ^^^^^^^^^^^^^
  |
  = help: `NAME := CAPTURE(command);` takes a command's output",
    );
}

#[test]
fn a_keyword_before_a_declaration() {
    among_variables(
        "override CC := gcc;",
        "
error: this is not a declaration
 --> build.module:3:1
  |
3 | override CC := gcc;
  | ^^^^^^^^^^^^^^^^^^^
  |
  = help: leave out the first word: `NAME := value;`",
    );
}

#[test]
fn a_condition_among_variables() {
    among_variables(
        "ifdef DEBUG",
        "
error: this is not a declaration
 --> build.module:3:1
  |
3 | ifdef DEBUG
  | ^^^^^^^^^^^
  |
  = help: choose a value with `NAME := IF(A == b, this, that);`, or change it with `if` in a rule",
    );
}

#[test]
fn wildcard() {
    among_variables(
        "SOURCES := $(wildcard *.c);",
        "
warning: `$(wildcard …)` belongs to make
 --> build.module:3:12
  |
3 | SOURCES := $(wildcard *.c);
  |            ^^^^^^^^^^
  |
  = help: use the built-in `GLOB`",
    );
}

#[test]
fn a_substitution_reference() {
    among_variables(
        "A := a.c;\nB := $(A:.c=.o);",
        "
warning: `$(A:…)` belongs to make
 --> build.module:4:6
  |
4 | B := $(A:.c=.o);
  |      ^^^^
  |
  = help: use the built-in `WITHEXT`",
    );
}

#[test]
fn a_variable_in_parentheses_in_a_value() {
    among_variables(
        "OUT := out;\nAPP := $(OUT)/app;",
        "
warning: `$(OUT)` is plain text here
 --> build.module:4:8
  |
4 | APP := $(OUT)/app;
  |        ^^^^^^
  |
  = help: write `${OUT}`",
    );
}

#[test]
fn a_continued_value() {
    among_variables(
        "SOURCES := a.c \\\n    b.c;",
        r"
warning: this `\` is part of the text
 --> build.module:3:12
  |
3 | SOURCES := a.c \
  |            ^^^^^
  |
  = help: a value runs on to its `;` without it, one element a line",
    );
}

#[test]
fn backticks_in_a_value() {
    among_variables(
        "TODAY := `date`;",
        "
warning: backticks are plain text in a value
 --> build.module:3:10
  |
3 | TODAY := `date`;
  |          ^^^^^^
  |
  = help: `CAPTURE(command)` gives a command's output",
    );
}

#[test]
fn adding_strings() {
    among_variables(
        "NAME := \"a\" + \"b\";",
        r#"
warning: there is no operator on strings, so all of this is one text
 --> build.module:3:9
  |
3 | NAME := "a" + "b";
  |         ^^^^^^^^^
  |
  = help: join with holes: `${A}/${B}`"#,
    );
}

#[test]
fn a_list_in_brackets() {
    among_variables(
        "SHELL := [\"bash\", \"-c\"];",
        r#"
warning: this is one text, brackets and all
 --> build.module:3:10
  |
3 | SHELL := ["bash", "-c"];
  |          ^^^^^^^^^^^^^^
  |
  = help: write a collection one element a line"#,
    );
}

#[test]
fn env_var() {
    among_variables(
        "USER := env_var(\"USER\");",
        r#"
warning: `env_var(…)` is plain text here, because there is no such built-in
 --> build.module:3:9
  |
3 | USER := env_var("USER");
  |         ^^^^^^^
  |
  = help: write `ENV(…)`"#,
    );
}

#[test]
fn setting_path() {
    among_variables(
        "EXPORT PATH := bin;",
        "
error: `PATH` is a built-in, so it cannot be a name
 --> build.module:3:8
  |
3 | EXPORT PATH := bin;
  |        ^^^^
  |
  = help: to change where programs are found, write `EXPORT TOOLS AS PATH := ${PATH}/bin:${ENV(PATH)};`",
    );
}

#[test]
fn a_variable_in_parentheses() {
    in_a_rule(
        "$(CC) -c a.c",
        "
error: `$(CC)` does not read the variable `CC`
 --> build.module:4:1
  |
4 | $(CC) -c a.c
  | ^^^^^
  |
  = help: write `${CC}`",
    );
}

#[test]
fn a_variable_in_double_braces() {
    in_a_rule(
        "echo {{MODE}}",
        "
error: `{{MODE}}` does not read the variable `MODE`
 --> build.module:4:6
  |
4 | echo {{MODE}}
  |      ^^^^^^^^
  |
  = help: write `${MODE}`",
    );
}

#[test]
fn a_variable_after_a_dollar() {
    in_a_rule(
        "echo $MODE",
        "
error: `$MODE` does not read the variable `MODE`
 --> build.module:4:6
  |
4 | echo $MODE
  |      ^^^^^
  |
  = help: write `${MODE}`",
    );
}

#[test]
fn makes_own_variable() {
    in_a_rule(
        "$(MAKE) -C lib",
        "
warning: this runs a program called `MAKE`
 --> build.module:4:1
  |
4 | $(MAKE) -C lib
  | ^^^^^^^
  |
  = help: declare the variable and write `${MAKE}`; `$MAKE` reads the environment",
    );
}

#[test]
fn the_first_prerequisite() {
    in_a_rule(
        "cc -c $<",
        "
error: `$<` belongs to make
 --> build.module:4:7
  |
4 | cc -c $<
  |       ^^
  |
  = help: name the file in a hole, such as `${src}`",
    );
}

#[test]
fn the_target() {
    in_a_rule(
        "cc -o $@ a.c",
        "
warning: `$@` is always empty here
 --> build.module:4:7
  |
4 | cc -o $@ a.c
  |       ^^
  |
  = help: name a file in a hole, such as `${out}`; for words of the command line, give the rule a parameter such as `arguments...`",
    );
}

#[test]
fn a_doubled_dollar() {
    in_a_rule(
        "echo $$HOME",
        "
warning: `$$` is the shell's process number
 --> build.module:4:6
  |
4 | echo $$HOME
  |      ^^
  |
  = help: a `$` is not doubled here: write `$HOME`",
    );
}

#[test]
fn a_shell_expansion_of_a_variable() {
    in_a_rule(
        "echo ${SOURCES%.c}",
        "
warning: this is left to the shell, which does not know the variable `SOURCES`
 --> build.module:4:6
  |
4 | echo ${SOURCES%.c}
  |      ^^^^^^^^^^^^^
  |
  = help: use a built-in in a hole, such as `${WITHEXT(SOURCES, o)}`",
    );
}

#[test]
fn a_misspelt_variable() {
    in_a_rule(
        "echo ${SOURCE}",
        "
error: there is no variable `SOURCE`
 --> build.module:4:8
  |
4 | echo ${SOURCE}
  |        ^^^^^^
  |
  = help: did you mean `SOURCES`?
  = help: `${ENV(SOURCE)}` reads the environment, and `$${SOURCE}` writes a literal `${SOURCE}`
  = help: for a variable of the shell, write `$SOURCE`",
    );
}

#[test]
fn an_environment_variable_in_a_hole() {
    in_a_rule(
        "echo ${HOME}",
        "
error: there is no variable `HOME`
 --> build.module:4:8
  |
4 | echo ${HOME}
  |        ^^^^
  |
  = help: did you mean `MODE`?
  = help: `${ENV(HOME)}` reads the environment, and `$${HOME}` writes a literal `${HOME}`
  = help: for a variable of the shell, write `$HOME`",
    );
}

#[test]
fn an_undeclared_variable() {
    in_a_rule(
        "version := 1;",
        "
error: `version` is not declared
 --> build.module:4:1
  |
4 | version := 1;
  | ^^^^^^^
  |
  = help: declare it in the Variables block, or write `var version := …;`",
    );
}

#[test]
fn changing_the_directory() {
    in_a_rule(
        "cd lib",
        "
error: `cd` alone does nothing, because each command has a shell of its own
 --> build.module:4:1
  |
4 | cd lib
  | ^^^^^^
  |
  = help: join it to the command that needs it: `cd lib && …`",
    );
}

#[test]
fn exporting_in_a_rule() {
    in_a_rule(
        "export CC=gcc",
        "
error: `export` alone does nothing, because each command has a shell of its own
 --> build.module:4:1
  |
4 | export CC=gcc
  | ^^^^^^^^^^^^^
  |
  = help: join it to the command that needs it: `export CC=gcc && …`
  = help: `EXPORT NAME := value;` in the Variables block reaches every command",
    );
}

#[test]
fn a_shell_loop_over_several_lines() {
    in_a_rule(
        "for f in *.c; do\necho $f\ndone",
        r#"
error: the shell's `for` has no `done` on this line
 --> build.module:4:1
  |
4 | for f in *.c; do
  | ^^^^^^^^^^^^^^^^
  |
  = help: shell code of several lines goes in `EXECUTE("""…""")`; or end each line but the last with `\`
  = help: modbuild's own loop is `for var name in COLLECTION: … end`"#,
    );
}

#[test]
fn a_loop_over_a_pattern() {
    in_a_rule(
        "for var f in *.c: end",
        "
error: `*.c` is plain text, and a loop runs over a variable, a call or text with a hole
 --> build.module:4:14
  |
4 | for var f in *.c: end
  |              ^^^
  |
  = help: `GLOB(*.c)` lists the matching files",
    );
}

#[test]
fn ifeq_in_a_rule() {
    in_a_rule(
        "ifeq ($(MODE),debug)",
        "
error: `ifeq` belongs to make
 --> build.module:4:1
  |
4 | ifeq ($(MODE),debug)
  | ^^^^^^^^^^^^^^^^^^^^
  |
  = help: write `if A == b then … end`

error: `$(MODE)` does not read the variable `MODE`
 --> build.module:4:7
  |
4 | ifeq ($(MODE),debug)
  |       ^^^^^^^
  |
  = help: write `${MODE}`

error: nothing was run, because of 2 errors",
    );
}

#[test]
fn a_single_equals_sign() {
    in_a_rule(
        "if MODE = debug then end",
        "
error: `MODE = debug` is neither true nor false
 --> build.module:4:4
  |
4 | if MODE = debug then end
  |    ^^^^^^^^^^^^
  |
  = help: comparing takes `==`
  = note: alone, `true yes on 1` hold, and `false no off 0` and empty do not; compare anything else with `==` or `!=`",
    );
}

#[test]
fn and_as_an_operator() {
    in_a_rule(
        "if MODE == debug and CC == cc then end",
        "
error: `and` is no operator
 --> build.module:4:18
  |
4 | if MODE == debug and CC == cc then end
  |                  ^^^
  |
  = help: write `&&`; if it is meant as text, put the text in quotes",
    );
}

#[test]
fn a_condition_with_braces() {
    in_a_rule(
        "if MODE == debug {",
        "
error: `then` is expected after this condition
 --> build.module:4:19
  |
4 | if MODE == debug {
  |                   ^
  |
  = help: write `if CONDITION then … end`",
    );
}

#[test]
fn elseif() {
    in_a_rule(
        "if MODE == a then\nelseif MODE == b then\nend",
        "
error: there is no `elseif`
 --> build.module:5:1
  |
5 | elseif MODE == b then
  | ^^^^^^
  |
  = help: write `elif`",
    );
}

#[test]
fn fi() {
    in_a_rule(
        "if MODE == a then\nfi",
        "
error: this word closes nothing
 --> build.module:5:1
  |
5 | fi
  | ^^
  |
 ::: build.module:1:1
  |
1 | BEGIN MODULE top:
  | ----------------- so this block is never closed
  |
  = help: every block, `if` and `for` is closed with `end`
  = help: shell code of several lines goes in `EXECUTE(\"\"\"…\"\"\")`",
    );
}

#[test]
fn a_chain_without_a_backslash() {
    in_a_rule(
        "mkdir out &&\ntouch out/a",
        r"
error: a command ends at the end of its line, which cuts this one short
 --> build.module:4:1
  |
4 | mkdir out &&
  | ^^^^^^^^^^^^
  |
  = help: end the line with `\` to continue it",
    );
}

#[test]
fn a_built_in_in_lower_case() {
    in_a_rule(
        "print(hello);",
        "
error: there is no function or rule `print`
 --> build.module:4:1
  |
4 | print(hello);
  | ^^^^^
  |
  = help: did you mean `PRINT`?",
    );
}

#[test]
fn a_built_in_without_parentheses() {
    in_a_rule(
        "PRINT \"hello\"",
        r#"
error: the built-in `PRINT` takes its arguments in parentheses
 --> build.module:4:1
  |
4 | PRINT "hello"
  | ^^^^^
  |
  = help: write `PRINT(…)`"#,
    );
}

#[test]
fn a_pattern_rule() {
    in_a_rule(
        "BEGIN STEP %.o: end",
        "
error: there are no pattern rules
 --> build.module:4:12
  |
4 | BEGIN STEP %.o: end
  |            ^^^
  |
  = help: put the step in a loop: `for var src in GLOB(*.c):`",
    );
}

#[test]
fn returning_early() {
    in_a_rule(
        "return",
        "
warning: `return` goes to the shell, and the script goes on
 --> build.module:4:1
  |
4 | return
  | ^^^^^^
  |
  = help: put the statements to leave out in an `if`",
    );
}

#[test]
fn options_in_one_string() {
    when_run(
        "var cc := cc -O2;\n${cc} -v",
        "
error: the command `'cc -O2' -v` failed with exit status 127
 --> build.module:4:1
  |
4 | ${cc} -v
  | ^^^^^^^^
  |
  = help: `cc -O2` is one word; declare its variable with `WORDS` to split it
  = note: in rule `r` of module `top`",
    );
}

#[test]
fn one_slip_in_a_declaration_gives_one_message() {
    let missing = "missing `;`";
    for (variables, statements, message) in [
        ("", "var y := a b\necho ${y}", missing),
        ("", "var y := a\necho $(date) ${HOME}\nwc ${y}\nPRINT(y);", missing),
        ("", "var y := a\nmkdir x\nvar z\nPRINT(${z}, SIZE(z));", missing),
        ("A := a\nB=b\nC := ${B};", "echo ${B}", missing),
        ("A := a\nB\nC := ${B};", "for var b in B: end", missing),
        ("", "var y := a b\necho ${y}\necho ${y};", "`y` is used in its own declaration"),
        ("", "var y := ${y};", "`y` is used in its own declaration"),
        ("", "x := a;\necho ${x}\nfor var a in x: end", "`x` is not declared"),
    ] {
        let run = Project::with_variables(variables, statements).run("--check").exits(2).says(message);
        assert_eq!(run.stderr.matches(" --> ").count(), 1, "{}", run.stderr);
    }
    Project::with_rule("x := a;\necho ${x}").run("--check").never_says("of the shell");
    // Other slips are still found, and the `;` belongs before the line that is a statement.
    Project::with_rule("var y := ${a}\necho ${y}\nPRINT(${b});")
        .run("--check")
        .says("variable `a`")
        .says("variable `b`");
    Project::with_rule("var y := a b\necho ${y}").run("--check").says("end the value with `;` on line 3");
}
