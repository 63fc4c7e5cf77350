//! Rules, dependencies and the cascade through submodules.

mod common;

use common::Project;

fn printing(rule: &str) -> String {
    format!("BEGIN RULE {rule}: PRINT(\"{rule} ${{MODULENAME}}\"); end\n")
}

#[test]
fn the_cascade_goes_parent_first_and_through_modules_without_the_rule() {
    let project = Project::with_blocks(&format!("{}BEGIN Submodules:\nz\ngroup/a\nend", printing("build")))
        .module("z", "z", "BEGIN Submodules:\ndeep\nend")
        .module("z/deep", "deep", &printing("build"))
        .module("group/a", "a", &printing("build"));
    project.run("build").prints(&["build top", "build deep", "build a"]);
    project.run("z.build").prints(&["build deep"]);
    project.run("-C z build").prints(&["build deep"]);
}
