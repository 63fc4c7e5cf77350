//! Servers that are down, slow, full or lying. Each costs one warning, and the build is right.

use prost::Message;
use tonic::{Code, Status};

use crate::common::{Project, Run};
use crate::execution::one_step;
use crate::fake::{Fake, State, api};
use crate::{check_text, finish, is_quiet, modbuild, text_project, warns_once, with_cache, with_cluster};

#[track_caller]
fn survives(fake: &Fake, build: fn(&Project, &str) -> Run) -> Run {
    let project = text_project();
    let run = warns_once(build(&project, &fake.url()));
    check_text(&project);
    assert!(!project.has("../escaped"));
    run
}

fn filled() -> Fake {
    let fake = Fake::start();
    is_quiet(with_cache(&text_project(), &fake.url()));
    fake
}

/// Calls `test` with each method that an undisturbed build calls.
fn for_each_method(start: fn() -> Fake, build: fn(&Project, &str) -> Run, test: impl Fn(String) + Sync) {
    let fake = start();
    fake.state().calls.clear();
    is_quiet(build(&text_project(), &fake.url()));
    let mut methods = fake.state().calls.clone();
    methods.sort();
    methods.dedup();
    assert!(methods.len() >= 4);
    let test = &test;
    std::thread::scope(|scope| methods.into_iter().for_each(|method| _ = scope.spawn(move || test(method))));
}

#[test]
fn down_from_the_start() {
    let project = text_project();
    for build in [with_cache, with_cluster] {
        warns_once(build(&project, "unix:nobody.sock")).says("cannot use `unix:nobody.sock`");
        check_text(&project);
    }
}

#[test]
fn killed_at_any_call() {
    for (start, build) in [(filled as fn() -> _, with_cache as fn(&_, &_) -> _), (Fake::start, with_cluster)] {
        for_each_method(start, build, |fatal| {
            let fake = start();
            fake.before(move |method, fake| {
                if method == fatal {
                    fake.stop();
                    return Err(Status::unavailable("dying"));
                }
                Ok(())
            });
            survives(&fake, build);
        });
    }
}

fn impatiently(project: &Project, option: &str) -> Run {
    finish(project, modbuild(project, option).env("MODBUILD_REMOTE_TIMEOUT", "1"))
}

#[test]
fn stalled_at_any_call() {
    let cache: fn(&Project, &str) -> Run = |project, url| impatiently(project, &format!("--remote-cache {url}"));
    let cluster: fn(&Project, &str) -> Run = |project, url| impatiently(project, &format!("--remote {url}"));
    for (start, patient, build) in
        [(filled as fn() -> _, with_cache as fn(&_, &_) -> _, cache), (Fake::start, with_cluster, cluster)]
    {
        for_each_method(start, patient, |stalled| {
            let fake = start();
            fake.before(move |method, fake| if method == stalled { fake.stall() } else { Ok(()) });
            survives(&fake, build).says("cannot use");
        });
    }
    let fake = Fake::start();
    fake.state().has_no_workers = true;
    survives(&fake, cluster);
}

#[test]
fn a_passing_error_is_tried_again_but_not_for_ever() {
    let fake = filled();
    fake.state().calls.clear();
    fake.before(|method, fake| if fake.count(method) == 1 { Err(Status::unavailable("busy")) } else { Ok(()) });
    is_quiet(with_cache(&text_project(), &fake.url())).says("2 downloaded");
    let fake = Fake::start();
    fake.before(|_, _| Err(Status::unavailable("busy")));
    survives(&fake, with_cache);
    assert_eq!(fake.state().calls.len(), 3);
}

#[test]
fn a_full_server_is_still_read() {
    let fake = filled();
    fake.before(|method, _| match method {
        "BatchUpdateBlobs" | "Write" => Err(Status::resource_exhausted("full")),
        _ => Ok(()),
    });
    survives(&fake, with_cluster).says("full");
    let project = text_project().file("in", "CONTENT\n");
    warns_once(with_cache(&project, &fake.url())).says("1 downloaded");
}

#[test]
fn emptied_before_a_download() {
    for reads in 1..=5 {
        let fake = filled();
        fake.state().calls.clear();
        fake.before(move |method, fake| {
            if method == "BatchReadBlobs" && fake.count(method) == reads {
                fake.state().blobs.clear();
            }
            Ok(())
        });
        survives(&fake, with_cache).says("no longer has");
        is_quiet(with_cache(&text_project(), &fake.url())).says("2 downloaded");
    }
}

#[test]
fn emptied_around_an_action() {
    let fake = Fake::start();
    fake.before(|method, fake| {
        if method == "Execute" && fake.count(method) == 1 {
            fake.state().blobs.clear();
        }
        Ok(())
    });
    survives(&fake, with_cluster).says("2 remotely");
    let fake = Fake::start();
    fake.tamper(|_, state| {
        if state.count("Execute") == 1 {
            state.blobs.clear();
        }
    });
    survives(&fake, with_cluster).says("2 remotely");
    let fake = Fake::start();
    fake.tamper(|_, state| state.blobs.clear());
    survives(&fake, with_cluster).never_says("remotely");
}

fn spoil(state: &mut State, is_chosen: impl Fn(&[u8]) -> bool) {
    for blob in state.blobs.values_mut().filter(|blob| !blob.is_empty() && is_chosen(blob)) {
        blob[0] ^= 1;
    }
}

#[test]
fn wrong_bytes_are_refused_and_replaced() {
    let choices: [fn(&[u8]) -> bool; 3] = [|blob| blob == b"CONTENT\n", |blob| blob.len() > 100_000, |_| true];
    for (position, is_chosen) in choices.into_iter().enumerate() {
        let fake = filled();
        spoil(&mut fake.state(), is_chosen);
        survives(&fake, with_cache).says("do not match their digest");
        if position < 2 {
            is_quiet(with_cache(&text_project(), &fake.url())).says("2 downloaded");
        }
    }
    let fake = Fake::start();
    fake.tamper(|_, state| spoil(state, |blob| blob.starts_with(b"CONTENT")));
    survives(&fake, with_cluster).says("do not match their digest");
}

#[test]
fn a_server_that_has_sent_wrong_bytes_runs_nothing() {
    // With the second, only the cluster's own result is there to be found.
    for keeps_entries in [true, false] {
        let new = || one_step("out FROM in IS CACHED", "cat in > out;");
        let (fake, project) = (Fake::start(), new());
        is_quiet(with_cluster(&new(), &fake.url()));
        fake.state().results.retain(|_, result| keeps_entries || result.output_files[0].path == "out");
        spoil(&mut fake.state(), |blob| blob == b"content\n");
        warns_once(with_cluster(&project, &fake.url())).says("do not match their digest");
        assert_eq!((project.read("out").as_str(), fake.count("Execute")), ("content\n", 1));
    }
}

#[test]
fn a_step_has_its_own_deadline() {
    let (fake, project) = (Fake::start(), text_project());
    fake.state().stalls_streams = true;
    let mut command = modbuild(&project, &format!("--remote {}", fake.url()));
    command.env("MODBUILD_REMOTE_STEP_TIMEOUT", "1");
    warns_once(finish(&project, &mut command)).says("a step took over 1 s");
    assert_eq!(fake.count("GetOperation"), 0);
    check_text(&project);
}

fn change_results(fake: &Fake, change: impl Fn(&mut api::ActionResult, &mut State)) {
    let state = &mut *fake.state();
    let mut results = std::mem::take(&mut state.results);
    results.values_mut().for_each(|result| change(result, state));
    state.results = results;
}

#[test]
fn a_forged_entry_is_refused() {
    let fake = filled();
    change_results(&fake, |result, _| result.output_files[0].path = "../escaped".into());
    survives(&fake, with_cache).says("../escaped");

    let fake = filled();
    let one = fake.state().results.values().next().cloned().unwrap();
    change_results(&fake, |result, _| result.clone_from(&one));
    survives(&fake, with_cache).says("another action");

    for path in ["../escaped", ".git/hook"] {
        let fake = filled();
        change_results(&fake, |result, state| {
            let mut record = state.get(result.output_files[0].digest.as_ref()).unwrap();
            if let Some(at) = record.windows(9).position(|part| part == b"\x05\0\0\0out/a") {
                let length = u32::try_from(path.len()).unwrap().to_le_bytes();
                record.splice(at..at + 9, [&length, path.as_bytes()].concat());
                result.output_files[0].digest = Some(state.put(record));
            }
        });
        survives(&fake, with_cache).says("forbidden path");
    }
}

#[test]
fn a_forged_response_is_refused() {
    type Forgery = fn(&mut api::ExecuteResponse, &mut State);
    fn result(response: &mut api::ExecuteResponse) -> &mut api::ActionResult {
        response.result.as_mut().unwrap()
    }
    let forgeries: [Forgery; 7] = [
        |response, _| result(response).output_files[0].path = "../escaped".into(),
        |response, _| result(response).output_files[0].path = "in".into(),
        |response, _| result(response).output_files[0].digest.as_mut().unwrap().size_bytes = -1,
        |response, _| response.result = None,
        |response, _| (result(response).exit_code, response.cached_result) = (1, true),
        |response, _| {
            response.status.get_or_insert_default().code = Code::DeadlineExceeded.into();
            result(response).output_files[0].digest = result(response).stdout_digest.clone();
        },
        |response, state| {
            let api::OutputFile { path, digest, .. } = result(response).output_files.remove(0);
            let files = vec![api::FileNode { name: "../../../escaped".into(), digest, ..Default::default() }];
            let tree = api::Tree { root: Some(api::Directory { files, ..Default::default() }), children: Vec::new() };
            let tree_digest = Some(state.put(tree.encode_to_vec()));
            result(response).output_directories.push(api::OutputDirectory { path, tree_digest, ..Default::default() });
        },
    ];
    for forgery in forgeries {
        let fake = Fake::start();
        fake.tamper(forgery);
        survives(&fake, with_cluster).never_says("remotely");
    }
}

#[test]
fn a_broken_stream_is_resumed() {
    let (fake, project) = (Fake::start(), text_project());
    fake.state().cuts_streams = true;
    is_quiet(with_cluster(&project, &fake.url())).says("2 remotely");
    assert_eq!([fake.count("Execute"), fake.count("WaitExecution")], [2, 2]);
    check_text(&project);
}

#[test]
fn a_silent_stream_does_not_hide_the_result() {
    let project = Project::with_rule("BEGIN STEP out FROM in IS CACHED:\ncp in out;\nend").file("in", "content");
    let fake = Fake::start();
    fake.state().stalls_streams = true;
    let mut command = modbuild(&project, &format!("--remote {}", fake.url()));
    is_quiet(finish(&project, command.env("MODBUILD_REMOTE_TIMEOUT", "10"))).says("1 remotely");
    assert_eq!(project.read("out"), "content");
}
