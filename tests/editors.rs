//! The syntax files under `editors/`.

mod common;

use common::{Project, REPOSITORY};
use serde_json::Value;

const SCRIPT: &str = r#"# About it.
begin MODULE app:
    BEGIN Variables:
        INPUT WORDS FLAGS := -O2 src/*.c g:a#1 it's;  # why
    end
    BEGIN RULE build DEPENDENCY !FILEEXISTS(x):
        if FLAGS == "a ${FLAGS}" then compile(); end
        echo the end of it
    end
    # [Shipping]
    BEGIN RULE ship(stage := live, rest...):
        EXPORT var TOKEN := x;
        if test -d out; then ls; fi
    end
end
"#;

#[test]
#[ignore = "needs Vim"]
fn vim_finds_the_file_type_and_colours_by_place() {
    let expected = [
        ("About", "modbuildComment"),
        ("begin", "modbuildKeyword"),
        ("app", "modbuildName"),
        ("WORDS", "modbuildIdentifier"),
        ("FLAGS :=", "modbuildDeclared"),
        (".c g", ""),
        ("1 it", ""),
        ("s;", ""),
        ("why", "modbuildComment"),
        ("DEPENDENCY", "modbuildClause"),
        ("FILEEXISTS", "modbuildBuiltin"),
        ("a $", "modbuildString"),
        ("FLAGS}", "modbuildHole"),
        ("then", "modbuildKeyword"),
        ("compile", "modbuildCall"),
        ("end\\n        echo", "modbuildKeyword"),
        ("end of", ""),
        ("Shipping", "modbuildGroup"),
        (":= live", "modbuildParameterSign"),
        ("...", "modbuildParameterSign"),
        ("var TOKEN", "modbuildIdentifier"),
        ("if test", ""),
    ];
    let probe = |(text, _)| {
        format!(
            "call cursor(1, 1) | call search('\\V\\C{text}')\nlet found += [synIDattr(synID(line('.'), col('.'), 1), 'name')]\n"
        )
    };
    let commands = format!(
        "set nocompatible | let &runtimepath .= ',{REPOSITORY}/editors/vim' | filetype plugin on | syntax on
        edit build.module | let found = [&filetype]\n{}call writefile(found, 'found') | quit",
        expected.map(probe).concat()
    );
    let project = Project::new().file("build.module", SCRIPT).file("probe.vim", commands);
    project.shell("vim -es -u NONE -i NONE -n -S probe.vim").succeeds();
    let found = project.read("found");
    assert_eq!(found.lines().next(), Some("modbuild"));
    assert_eq!(expected.iter().map(|(text, _)| *text).zip(found.lines().skip(1)).collect::<Vec<_>>(), expected);
}

#[test]
#[ignore = "needs Vim"]
fn vim_jumps_to_an_error() {
    let commands = format!(
        "set nocompatible | let &runtimepath .= ',{REPOSITORY}/editors/vim' | compiler modbuild | silent make r
        call writefile([expand('%'), line('.'), col('.'), getqflist()[0].text], 'found') | quit"
    );
    let project = Project::with_rule("  nothing();").file("probe.vim", commands);
    project.shell("vim -es -u NONE -i NONE -n -S probe.vim").succeeds();
    let found = project.read("found");
    assert!(found.starts_with("build.module\n3\n3\n") && found.contains("`nothing`"), "{found}");
}

#[test]
fn the_textmate_grammar_is_whole_and_its_extension_names_it() {
    let read = |name: &str| std::fs::read_to_string(format!("{REPOSITORY}/editors/textmate/{name}")).unwrap();
    let extension: Value = serde_json::from_str(&read("package.json")).unwrap();
    let entry = &extension["contributes"]["grammars"][0];
    let text = read(entry["path"].as_str().unwrap());
    let grammar: Value = serde_json::from_str(&text).unwrap();
    assert_eq!(grammar["scopeName"], entry["scopeName"]);
    let included = text.split("\"include\": \"#").skip(1).filter_map(|rest| rest.split('"').next());
    let defined = grammar["repository"].as_object().unwrap().keys().map(String::as_str);
    assert_eq!(included.collect::<std::collections::BTreeSet<_>>(), defined.collect());
}

#[test]
fn the_vs_code_extension_has_the_files_that_it_names() {
    let read = |name: &str| std::fs::read_to_string(format!("{REPOSITORY}/editors/vscode/{name}")).unwrap();
    let extension: Value = serde_json::from_str(&read("package.json")).unwrap();
    let entry = &extension["contributes"]["grammars"][0];
    let grammar: Value = serde_json::from_str(&read(entry["path"].as_str().unwrap())).unwrap();
    assert_eq!(grammar["scopeName"], entry["scopeName"]);
    assert!(read(extension["main"].as_str().unwrap()).contains("\"--lsp\""));
}
