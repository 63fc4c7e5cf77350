//! `--fmt` and `--fmt --check`.

mod common;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use common::Project;
use modbuild::source::Source;
use modbuild::syntax;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

const UNTIDY: &str = r#"

begin   module   m :   # the module

begin variables:
# Flags.
input  words FLAGS:=-O2 -g ;
  LIST := a   # first
 # between
GLOB( *.none ,*.gone );
EMPTY:=;
  end
      /* one
         two */
 begin function show ( a,b ) is local : PRINT( a ,b ) ; END
Begin Rule r  dependency !FILEEXISTS( x )&&(EMPTY==""||EMPTY!=b) ,
 SIZE(LIST)>0 :


IF(EMPTY=="")THEN show(CONCAT(cc -c ,x),
y
); @echo   'a  b'
    # nothing else
ELSE:

END
begin step :
EXECUTE("""
  for i in 1 2; do
     echo $i
  done
      """)
end
end
end"#;

const TIDY: &str = r#"BEGIN MODULE m:   # the module
    BEGIN Variables:
        # Flags.
        INPUT WORDS FLAGS := -O2 -g;
        LIST := a   # first
                # between
                GLOB(*.none, *.gone);
        EMPTY := ;
    end

    /* one
       two */
    BEGIN FUNCTION show(a, b) IS LOCAL: PRINT(a, b); end
    BEGIN RULE r DEPENDENCY !FILEEXISTS(x) && (EMPTY == "" || EMPTY != b),
            SIZE(LIST) > 0:
        if (EMPTY == "") then
            show(CONCAT(cc -c ,x),
                y
            );
            @echo   'a  b'
            # nothing else
        else
        end
        BEGIN STEP:
            EXECUTE("""
                for i in 1 2; do
                   echo $i
                done
            """)
        end
    end
end
"#;

#[test]
fn a_script_is_laid_out_and_runs_as_before() {
    let project = Project::new().file("build.module", UNTIDY);
    let output = ["cc -c x, y", "a  b", "1", "2"];
    project.run("r").prints(&output);
    project.run("--fmt").prints(&[]).says("formatted build.module");
    assert_eq!(project.read("build.module"), TIDY);
    project.run("r").prints(&output);
    project.run("--fmt").succeeds().never_says("formatted");
}

#[test]
fn check_names_each_script_and_writes_nothing() {
    let project =
        Project::with_blocks("BEGIN Submodules:\na\nb\nend").module("a", "a", "").file("b/build.module", TIDY);
    let before = project.read("build.module");
    let run = project.run("-C b --fmt --check").exits(1).says("build.module:2:1").says("`    BEGIN Submodules:`");
    run.says("a/build.module").never_says("b/build.module").says("2 scripts would change");
    assert_eq!(project.read("build.module"), before);
    project.run("--fmt").succeeds();
    assert_eq!(project.run("--check --fmt").succeeds().stderr, "");
}

#[test]
fn a_fault_anywhere_leaves_every_script_alone() {
    let project = Project::with_blocks("BEGIN Submodules:\na\nend").module("a", "a", "BEGIN RULE r:");
    let before = project.read("build.module");
    project.run("--fmt").exits(2).says("a/build.module");
    assert_eq!(project.read("build.module"), before);
}

#[test]
fn the_encoding_and_the_line_breaks_stay() {
    let encodings: [fn(&str) -> Vec<u8>; 4] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r")).into(),
        |text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let project = Project::new().file("build.module", encode(UNTIDY));
        project.run("--fmt").succeeds();
        assert_eq!(std::fs::read(project.path("build.module")).unwrap(), encode(TIDY));
        project.run("--fmt --check").succeeds();
    }
}

#[test]
fn a_link_and_the_permissions_stay() {
    let project = Project::new().file("real", UNTIDY);
    project.shell("chmod 750 real && ln -s real build.module && modbuild --fmt").succeeds();
    assert!(project.path("build.module").is_symlink());
    assert_eq!(project.read("real"), TIDY);
    assert_eq!(project.path("real").metadata().unwrap().permissions().mode() & 0o777, 0o750);
}

#[test]
fn a_space_that_would_start_a_comment_is_not_added() {
    let project = Project::with_variables("SIGN:=#\n;", "PRINT(SIGN);");
    project.run("--fmt").succeeds();
    project.run("r").prints(&["#"]);
    project.run("--fmt --check").succeeds();
}

/// The syntax tree without its places, or `None` if the script has faults.
fn meaning(text: &str) -> Option<String> {
    let parsed = syntax::parse(&Source::new(Path::new("build.module"), text.to_owned()));
    let tree = format!("{:?}", parsed.module.filter(|_| parsed.faults.is_empty())?);
    let mut parts = tree.split("Span { start: ");
    let first = parts.next();
    Some(first.into_iter().chain(parts.map(|part| part.split_once('}').unwrap().1)).collect())
}

fn formatted(text: &str) -> String {
    syntax::format(&Source::new(Path::new("build.module"), text.to_owned())).unwrap()
}

/// In these templates `·` is optional white space, `_` is white space, `¶` is a line break, and `§` is an item.
fn statements() -> impl Strategy<Value = String> {
    let simple = select(vec![
        "X·:=·§·;",
        "X·+=·§¶§¶§·;",
        "var_y·=·§;",
        "update_X[0]·:=·;",
        "X·:=¶§;",
        "PRINT·(·§·,·§·)·;",
        "f(¶§,¶§¶)¶",
        "@·EXECUTE(§);",
        "CONCAT(a ,·b );",
        "a.b·;",
        "echo  'a ; #'  $x \\\n   b¶",
        "cc  ${X}·;",
        "A=b  c¶",
        "/* note */",
    ]);
    let leaf = prop::collection::vec(simple, 0..4).prop_map(|statements| statements.join("_"));
    leaf.prop_recursive(3, 12, 2, |inner| {
        let block = select(vec![
            "if_§·==·§_then_<_end_>",
            "IF·!·(·§·||¶§·)·&&·§_THEN¶<¶Elif_§_then¶>¶ELSE_<_END¶",
            "for_VAR_x_in_§·:¶<¶end·;_>",
            "begin_step_§·,·§¶from_§_depfile_§·:_<_end¶>",
        ]);
        (block, inner.clone(), inner)
            .prop_map(|(block, first, second)| block.replace('<', &first).replace('>', &second))
    })
}

fn scripts() -> impl Strategy<Value = String> {
    (statements(), statements(), prop::collection::vec(any::<usize>(), 64)).prop_map(|(rule, function, choices)| {
        let template = format!(
            "¶Begin_Module_m·:¶begin_variables·:¶input_export_X_as_Y·:=·§¶§·;_Z·;_end¶\
             BEGIN_rule_r_is_local_dependency_a·(·)·,¶§·!=·§·:_{rule}_end¶begin_function_f·(·a·,¶b·)·:¶{function}¶end_\
             begin_interface:¶§¶§¶end¶end¶"
        );
        let mut choices = choices.into_iter().cycle();
        let mut pick = |options: &[&str]| options[choices.next().unwrap() % options.len()].to_owned();
        let items = [
            "a",
            "two  words",
            "src/*.c",
            "g:a#1",
            "\"q ; ${X} \"",
            "'r , '",
            "${X[*]}.o",
            "X[0]",
            "SIZE( X )",
            "it's",
            "CONCAT(a ,b)",
            "JOIN(X ,\n  \", \")",
            "-DV=(a, b)",
            "é",
            "\"\"\"\n\t a \n\n\t   ${X}\n \"\"\"",
            "\"\"\"x\n  y\"\"\"",
        ];
        let fill = |sign| match sign {
            '·' => pick(&["", " ", " \t "]),
            '_' => pick(&[" ", "   ", "\t"]),
            '¶' => pick(&["\n", " \n\n\n\t", "  # note\n", "\n # note \n    ", "\n /* note\n  more */\n"]),
            '§' => pick(&items),
            other => other.to_string(),
        };
        template.chars().map(fill).collect()
    })
}

proptest! {
    #![proptest_config(Config { cases: 150, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

    #[test]
    fn formatting_keeps_meaning_and_comments_and_settles_at_once(script in scripts()) {
        let before = meaning(&script);
        prop_assume!(before.is_some());
        let once = formatted(&script);
        prop_assert_eq!(meaning(&once), before, "{}", once);
        prop_assert_eq!(once.matches("note").count(), script.matches("note").count());
        prop_assert!(once.contains("BEGIN MODULE m:"), "{}", once);
        prop_assert_eq!(formatted(&once), once);
    }
}
