//! A real editor, with the set-up that the manual gives.

use crate::common::REPOSITORY;
use crate::editor::{LIB, TOP};
use crate::{LIB_SCRIPT, TOP_SCRIPT, shop};

#[test]
#[ignore = "needs Neovim"]
fn neovim_works_with_the_set_up_in_the_manual() {
    let manual = std::fs::read_to_string(format!("{REPOSITORY}/docs/editors.md")).unwrap();
    let set_up = manual.split_once("```lua\n").unwrap().1.split_once("```").unwrap().0;
    let project = shop().file("init.lua", set_up).file("session.lua", include_str!("neovim.lua"));
    project.write(TOP, TOP_SCRIPT.replace("shared.module\n", "shared.module\n        c\n"));
    let homes =
        "XDG_CONFIG_HOME=$PWD/.home XDG_DATA_HOME=$PWD/.home XDG_CACHE_HOME=$PWD/.home XDG_STATE_HOME=$PWD/.home";
    project.shell(&format!("{homes} nvim --headless -n -i NONE -u init.lua {LIB} -c 'luafile session.lua'")).prints(&[
        "file type: modbuild",
        "diagnostic: 13:20 there is no variable `LEVL`",
        "after the fix: echo 😀 ${LEVEL};",
        "completion: FLAGS",
        "hover: How hard to optimise.",
        "definition: build.module 16 announce",
        "library: modbuild://library/c.module program",
        "can be edited: false",
        "new script: modbuild",
        "servers: 1",
    ]);
    let typed = "echo 😀 ${EFFORT};\n        program(app, main.c);";
    assert_eq!(project.read(LIB), LIB_SCRIPT.replace("LEVEL", "EFFORT").replace("PRINT(checked);", typed));
    project.run("--check").succeeds();
}
