//! The language server, driven as an editor drives it.

#[path = "../common/mod.rs"]
mod common;

mod completion;
mod connection;
mod diagnostics;
mod documents;
mod editor;
mod navigation;
mod neovim;
mod outline;
mod protocol;
mod quick_fixes;
mod rename;
mod reuse;
mod typing;

use common::Project;

const NONE: [&str; 0] = [];

const TOP_SCRIPT: &str = "# The shop.
BEGIN MODULE top:
    BEGIN Imports:
        shared.module
    end

    BEGIN Variables:
        # How hard to optimise.
        INPUT LEVEL := 2;
        OBJECTS := top.o;  # What is linked.
        LOCAL SECRET := hidden;
    end

    # Says what happens.
    BEGIN FUNCTION announce(what):
        PRINT(\"${MODULENAME}: ${what} at ${LEVEL}\");
    end

    # [Building]
    # Build it all.
    BEGIN RULE build(mode := fast) DEPENDENCY prepare, Submodules.build:
        var count := SIZE(OBJECTS);
        for var object in OBJECTS:
            echo ${object} ${count} ${mode} ${lib.FLAGS} ${VERSION};
        end
        announce(SECRET);
        lib.check();
    end

    BEGIN RULE prepare:
        stamp();
    end

    BEGIN Submodules:
        lib
        app
    end
end
";

const LIB_SCRIPT: &str = "BEGIN MODULE lib:
    BEGIN Variables:
        FLAGS := -O${LEVEL};
        OBJECTS += lib.o;
        LOCAL PRIVATE := x;
    end

    BEGIN RULE build(mode := slow):
        announce(mode);
        PRINT(OBJECTS, MODULEVALUE(lib, \"FLAGS\"), PRIVATE);
    end

    BEGIN RULE check:
        PRINT(checked);
    end
end
";

const APP_SCRIPT: &str = "BEGIN MODULE app:
    BEGIN RULE prepare IS INHERITED end

    BEGIN RULE build DEPENDENCY prepare, lib.check:
        announce(linking);
    end
end
";

const SHARED_SCRIPT: &str = "# For all projects.
BEGIN MODULE shared:
    BEGIN Variables:
        OWN VERSION := 1.0;
    end

    /* Prints the version. */
    BEGIN FUNCTION stamp:
        PRINT(VERSION);
    end

    BEGIN RULE pack:
        stamp();
    end
end
";

/// Three modules and an import, with one of each way to name something.
fn shop() -> Project {
    let project = Project::new().file("build.module", TOP_SCRIPT).file("shared.module", SHARED_SCRIPT);
    project.file("lib/build.module", LIB_SCRIPT).file("app/build.module", APP_SCRIPT)
}
