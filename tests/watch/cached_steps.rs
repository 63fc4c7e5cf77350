//! What a cached step was seen to use.

use crate::common::Project;
use crate::support::Watch;

fn watching(command: &str, setup: &str) -> Watch {
    let project = Project::with_rule(&format!("BEGIN STEP out IS CACHED: ({command}) > out; end"));
    project.shell(setup).succeeds();
    Watch::start(project)
}

impl Watch {
    /// The link is replaced in one change.
    fn runs_after_linking(&mut self, link: &str, target: &str) {
        std::os::unix::fs::symlink(target, self.project.path("../saved")).unwrap();
        std::fs::rename(self.project.path("../saved"), self.project.path(link)).unwrap();
        self.settles();
    }
}

#[test]
fn a_cached_step_that_looks_at_everything_starts_no_run() {
    let project = Project::with_rule("BEGIN STEP out IS CACHED: (ls -lA; test -d .git) > out; end");
    project.shell("mkdir .git; ln -s nowhere dangling").succeeds();
    let mut watch = Watch::start(project);
    watch.runs_after_saving("new", "");
    watch.ran_for(&["new"]);
}

#[test]
fn it_follows_what_was_read_missed_or_listed_outside_the_project() {
    let command = "cat ../common/a; cat ../common/b; ls ../listed";
    let mut watch = watching(command, "mkdir ../common ../listed; printf 1 > ../common/a");
    for (file, content, expected) in [("common/a", "2", "2"), ("common/b", "3", "23"), ("listed/c", "", "23c\n")] {
        watch.runs_after_saving(&format!("../{file}"), content);
        assert_eq!(watch.project.read("out"), expected);
    }
}

#[test]
fn many_directories_outside_the_project_take_few_of_the_systems_watches() {
    let setup = "mkdir ../far; (cd ../far; seq 100 499 | xargs mkdir; for d in *; do : > $d/a; done)";
    let mut watch = watching("cat ../far/*/a", setup);
    let descriptors = std::fs::read_dir(format!("/proc/{}/fdinfo", watch.child.id())).unwrap();
    let details: String = descriptors.filter_map(|entry| std::fs::read_to_string(entry.ok()?.path()).ok()).collect();
    assert!(details.matches("inotify wd:").count() < 200);
    watch.runs_after_saving("../far/499/a", "last");
    assert_eq!(watch.project.read("out"), "last");
}

#[test]
fn it_follows_a_retargeted_directory_link_and_the_saves_behind_it() {
    for place in [".", ".."] {
        let setup = format!("cd {place}; mkdir a b; printf 1 > a/f; printf 2 > b/f; ln -s a inner; ln -s inner outer");
        let mut watch = watching(&format!("cat {place}/outer/f"), &setup);
        watch.runs_after_linking(&format!("{place}/inner"), "b");
        assert_eq!(watch.project.read("out"), "2");
        watch.runs_after_saving(&format!("{place}/b/f"), "3");
        assert_eq!(watch.project.read("out"), "3");
    }
}

#[test]
fn it_follows_a_link_whose_text_alone_is_read() {
    let mut watch = watching("readlink link || true", "mkdir a b");
    for target in ["nowhere", "elsewhere", "a", "b"] {
        watch.runs_after_linking("link", target);
        assert_eq!(watch.project.read("out").trim(), target);
    }
}

#[test]
fn a_link_that_every_run_makes_anew_comes_to_rest() {
    let rule = "BEGIN STEP first: touch first; end\n./relink\nBEGIN STEP out IS CACHED: cat link/f > out; end";
    let project = Project::with_rule(rule).program("relink", "sleep 0.05; ln -sfn a link").file("a/f", "");
    Watch::start(project).ran_for(&["link"]);
}

#[test]
fn a_failed_one_is_not_run_again_for_a_file_that_it_did_not_use() {
    let mut watch = watching("cat a", "true");
    watch.save("notes", "");
    watch.runs_after_saving("a", "");
    watch.ran_for(&["a"]);
}
