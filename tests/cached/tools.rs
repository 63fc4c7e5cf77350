//! Real tools, each in a step with no `FROM`.

use crate::common::Project;
use crate::strace;
use crate::support::project;

type File = (&'static str, &'static str);

struct Tool {
    outputs: &'static str,
    command: String,
    /// The first can be removed, and the build still works.
    files: Vec<File>,
    edited: File,
    added: File,
    /// Prints what the command has made.
    show: &'static str,
}

impl Tool {
    fn project(&self, files: &[File]) -> Project {
        files.iter().fold(project(self.outputs, &self.command), |project, (path, text)| project.file(path, text))
    }

    /// What `sh` makes of these files in a clean directory.
    fn clean_result(&self, files: &[File]) -> String {
        let code = format!("mkdir out && {{ {}; }} >&2 && {}", self.command, self.show);
        self.project(files).shell(&code).succeeds().stdout
    }

    fn is_never_stale_and_never_runs_twice(&self) {
        let project = self.project(&self.files).built();
        let result = || project.shell(self.show).succeeds().stdout;
        let first = self.clean_result(&self.files);
        assert_eq!(result(), first);
        let changes =
            [(self.edited.0, Some(self.edited.1)), (self.added.0, Some(self.added.1)), (self.files[0].0, None)];
        for (path, text) in changes {
            let mut files: Vec<File> = self.files.iter().copied().filter(|file| file.0 != path).collect();
            files.extend(text.map(|text| (path, text)));
            let lay_out = |files: &[File]| match files.iter().find(|file| file.0 == path) {
                Some((_, text)) => project.write(path, text),
                None => std::fs::remove_file(project.path(path)).unwrap(),
            };
            println!("changing {path}");
            lay_out(&files);
            project.runs_after("").never_says("warning");
            project.skips_after("");
            assert_eq!(result(), self.clean_result(&files));
            assert_ne!(result(), first);
            lay_out(&self.files);
            project.restores_after("");
            project.skips_after("");
            assert_eq!(result(), first);
        }
    }

    fn misses_nothing_that_strace_sees(&self) {
        let used = strace::inputs(&self.project(&self.files), &self.command);
        assert!(used.contains(&strace::Input::File(self.edited.0.into())), "{used:?}");
        let project = self.project(&self.files).built();
        let missed: Vec<_> = used.iter().filter(|input| !input.is_tracked_in(&project)).collect();
        assert!(missed.is_empty(), "{missed:?}");
    }
}

const C_FILES: [File; 4] = [
    ("src/old.c", "int old_part = 1;\n"),
    ("src/main.c", "#include <stdio.h>\n#include \"word.h\"\nint main(void) { puts(WORD); }\n"),
    ("stock/word.h", "#define WORD \"one\"\n"),
    ("site/other.h", ""),
];

fn c_compiler(name: &str) -> Tool {
    Tool {
        outputs: "out/app",
        command: format!("{name} -Isite -Istock src/*.c -o out/app"),
        files: C_FILES.into(),
        edited: ("stock/word.h", "#define WORD \"two\"\n"),
        added: ("src/new.c", "int new_part = 1;\n"),
        show: "out/app && cksum out/app",
    }
}

fn make() -> Tool {
    let inner = "../out/app: $(patsubst %.c,%.o,$(sort $(wildcard *.c)))\n\tcc $^ -o $@\n\
                 %.o: %.c\n\tcc -MMD -I../site -I../stock -c $<\n-include $(wildcard *.d)\n";
    let makefiles = [("Makefile", "all:\n\t$(MAKE) -C src\n"), ("src/Makefile", inner)];
    Tool { command: "make".to_owned(), files: [&C_FILES[..], &makefiles].concat(), ..c_compiler("cc") }
}

fn cargo() -> Tool {
    let script = "fn main() { println!(\"cargo:rerun-if-changed=assets\");\n\
                  println!(\"cargo:rustc-env=COUNT={}\", std::fs::read_dir(\"assets\").unwrap().count()) }";
    Tool {
        outputs: "",
        command: "cargo build -q --offline --target-dir target".to_owned(),
        files: vec![
            ("assets/old", ""),
            ("assets/kept", ""),
            ("Cargo.toml", "[package]\nname = \"app\"\nedition = \"2021\"\n"),
            ("build.rs", script),
            ("src/main.rs", "mod word;\nfn main() { println!(\"{} {}\", word::WORD, env!(\"COUNT\")) }"),
            ("src/word.rs", "pub const WORD: &str = \"one\";"),
        ],
        edited: ("src/word.rs", "pub const WORD: &str = \"two\";"),
        added: ("assets/new", ""),
        show: "target/debug/app",
    }
}

fn java() -> Tool {
    Tool {
        outputs: "out/classes, out/app.jar",
        command: "javac -d out/classes src/*.java && jar cf out/app.jar -C out/classes .".to_owned(),
        files: vec![
            ("src/Old.java", "class Old { class Inner {} }"),
            ("src/Main.java", "class Main { public static void main(String[] a) { System.out.println(Word.WORD); } }"),
            ("src/Word.java", "class Word { static final String WORD = \"one\"; }"),
        ],
        edited: ("src/Word.java", "class Word { static final String WORD = \"two\"; }"),
        added: ("src/New.java", "class New {}"),
        show: "ls out/classes && jar tf out/app.jar | sort && java -cp out/app.jar Main",
    }
}

fn pytest() -> Tool {
    let test = "import pytest, words\n@pytest.mark.parametrize('word', words.ALL)\ndef test_word(word): assert word\n";
    Tool {
        outputs: "out/report",
        command: "env -u PYTHONDONTWRITEBYTECODE /usr/bin/python3 -m pytest -v > out/report".to_owned(),
        files: vec![
            ("tests/test_old.py", "def test_old(): pass\n"),
            ("tests/test_words.py", test),
            ("words.py", "ALL = ['one']\n"),
        ],
        // Of another length, since Python takes a file with the same size and second for unchanged.
        edited: ("words.py", "ALL = ['one', 'two']\n"),
        added: ("tests/test_new.py", "def test_new(): pass\n"),
        show: "grep -o '.* PASSED' out/report",
    }
}

fn typescript() -> Tool {
    let settings = r#"{"compilerOptions": {"outDir": "out", "incremental": true, "lib": ["es5"], "skipLibCheck": true}, "include": ["src"]}"#;
    Tool {
        outputs: "out",
        command: "tsc".to_owned(),
        files: vec![
            ("src/old.ts", "export const old = 1;"),
            ("src/main.ts", "import { Word } from './word';\nexport const word = Word.Value;"),
            ("src/word.ts", "export const enum Word { Value = 'one' }"),
            ("tsconfig.json", settings),
        ],
        edited: ("src/word.ts", "export const enum Word { Value = 'two' }"),
        added: ("src/new.ts", "export const added = 1;"),
        show: "cksum out/*.js",
    }
}

#[test]
fn what_cargo_notes_in_its_home_makes_no_step_stale() {
    let tool = cargo();
    let project = tool.project(&tool.files);
    let home = "export CARGO_HOME=${PWD%/*}/cargo-home";
    // The first run of all makes cargo's files, and later ones only open them.
    let other = tool.project(&tool.files);
    other.shell(&format!("CARGO_HOME='{}' cargo fetch --offline", project.path("../cargo-home").display())).succeeds();
    project.runs_after(home);
    project.skips_after(&format!("{home} && test -s $CARGO_HOME/.global-cache && echo >> $CARGO_HOME/.global-cache"));
}

macro_rules! tool {
    ($name:ident, $tool:expr $(, $needs:literal)?) => {
        mod $name {
            use super::*;

            #[test]
            $(#[ignore = $needs])?
            fn is_never_stale_and_never_runs_twice() {
                $tool.is_never_stale_and_never_runs_twice();
            }

            #[test]
            #[ignore = "needs strace, and the tool"]
            fn misses_nothing_that_strace_sees() {
                $tool.misses_nothing_that_strace_sees();
            }
        }
    };
}

tool!(cc, c_compiler("cc"));
tool!(clang, c_compiler("clang"), "needs clang");
tool!(nested_make, make(), "needs GNU Make");
tool!(cargo_build, cargo());
tool!(javac_and_jar, java(), "needs a JDK");
tool!(python_tests, pytest(), "needs pytest");
tool!(tsc, typescript(), "needs tsc");
