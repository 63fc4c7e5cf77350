//! The gate: when it is asked, and what follows from its answer.

use super::Project;
use crate::process::trace::{Recorder, Use};
use crate::stop::Stop;

#[test]
fn it_is_asked_once_for_each_path_and_use() {
    let project = Project::new("mkdir d; echo > d/a; ln -s d link");
    let mut asked = Vec::new();
    let mut recorder = Recorder::new(|path, kind| {
        asked.extend(project.relative(path).map(|path| format!("{kind:?} {path}")));
        Ok(false)
    });
    let code = "cat link/a; [ ! -e x/y/z ]; echo > d/a; echo d/*";
    for _ in 0..2 {
        project.run(code, &mut recorder).0.unwrap();
    }
    drop(recorder);
    let expected = ["Read link", "Read link/a", "Read d/a", "Read x", "Read x/y/z", "Write d/a", "Read d", "List d"];
    assert_eq!(asked, expected);
}

#[test]
fn what_is_made_meanwhile_is_found() {
    for admits_waiting in [true, false] {
        let project = Project::new(":");
        let mut recorder = Recorder::new(|path, _| {
            let is_made = path.ends_with("out/gen/x.h") && !project.has("out");
            if is_made {
                project.unwatched("mkdir out real; ln -s ../real out/gen; echo made > real/x.h");
            }
            Ok(is_made && admits_waiting)
        });
        assert_eq!(project.run("cat out/gen/x.h", &mut recorder).1, "made\n");
        assert_eq!(project.describe(&recorder.finish()), "out/gen:r out:r real/x.h:r");
    }
}

#[test]
fn a_wait_outdates_what_was_known() {
    let project = Project::new("mkdir one two; echo > one/a; echo > two/b; ln -s one link");
    let mut recorder = Recorder::new(|path, _| {
        let waits = path.ends_with("one/b");
        if waits {
            project.unwatched("rm link; ln -s two link");
        }
        Ok(waits)
    });
    project.run("cat link/a link/b", &mut recorder).0.unwrap();
    assert_eq!(project.describe(&recorder.finish()), "link:r one/a:r two/b:r");
}

#[test]
fn the_program_itself_is_waited_for() {
    let project = Project::new(":");
    let mut recorder = Recorder::new(|path, _| {
        let waits = path.ends_with("tool");
        if waits {
            project.unwatched("printf '#!/bin/sh\\necho ran' > tool; chmod +x tool");
        }
        Ok(waits)
    });
    assert_eq!(project.run("./tool", &mut recorder).1, "ran\n");
}

#[test]
fn its_error_ends_the_step_before_the_call() {
    let project = Project::new("echo kept > precious");
    let mut recorder = Recorder::new(|_, kind| if kind == Use::Write { Err(Stop::Reported(9)) } else { Ok(false) });
    assert!(matches!(project.run("sleep 600 & echo > precious", &mut recorder).0, Err(Stop::Reported(9))));
    assert!(matches!(project.run("true", &mut recorder).0, Err(Stop::Reported(9))));
    assert_eq!(recorder.finish().hindered, None);
    assert_eq!(std::fs::read_to_string(project.root.join("precious")).unwrap(), "kept\n");
}
