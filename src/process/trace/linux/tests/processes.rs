//! Processes behave as if nobody watched, and none gets out of sight.

use super::{Collected, Project, environment, open_recorder, printed};
use crate::process::run_collected_in;

#[test]
fn results_are_those_of_an_unwatched_run() {
    let project = Project::new("echo 'echo no first line' > script; chmod +x script; echo > plain");
    let long = format!("echo long; : {}", "x".repeat(200_000));
    let codes =
        ["exit 3", "kill -KILL $$", "no-such-program", "./plain", "./script", "env", "seq 100000", "cat", &long];
    for code in codes {
        let mut collected = Collected::default();
        let unwatched = (run_collected_in(&project.command(code), &environment(), &mut collected), printed(collected));
        assert_eq!(format!("{:?}", project.run(code, &mut open_recorder())), format!("{unwatched:?}"));
    }
    let variables = project.run("env", &mut open_recorder()).1;
    assert!(variables.contains("PWD=") && !variables.contains("CARGO"), "{variables}");
    let is_gone = |access: &crate::process::trace::Access| access.before.is_some() && !access.path.exists();
    assert!(!project.observe(&long).accesses.iter().any(is_gone));
}

#[test]
#[ignore = "needs a static C library"]
fn a_static_program() {
    let project = Project::new("echo > a").compile("-static", r#"int main(void) { return access("a", R_OK); }"#);
    assert_eq!(project.seen("./main"), "a:r main:r");
}

#[test]
fn threads_vfork_and_exec_from_a_thread() {
    let project = Project::new("mkdir d; for name in a d/b d/c d/e; do echo > $name; done").compile(
        "",
        r#"void *move(void *unused) { chdir("d"); return 0; }
        void *become_cat(void *unused) { execl("/bin/cat", "cat", "e", NULL); }
        int main(void) {
            pthread_t thread;
            MUST(access("a", R_OK) == 0);
            pthread_create(&thread, 0, move, 0);
            pthread_join(thread, 0);
            MUST(access("b", R_OK) == 0);
            if (vfork() == 0) execl("/bin/cat", "cat", "c", NULL);
            wait(0);
            pthread_create(&thread, 0, become_cat, 0);
            pause();
        }"#,
    );
    assert_eq!(project.seen("./main"), "a:r d/b:r d/c:r d/e:r d:r main:r");
}

#[test]
fn a_working_directory_may_be_renamed() {
    let project = Project::new("mkdir d");
    assert_eq!(project.seen("cd d; [ ! -e a ]; mv ../d ../e; echo > b"), "d/a:?r d:rw[] e/b:?w e:?w");
}

#[test]
fn signals_arrive_and_job_control_works() {
    let project = Project::new(":").compile(
        "",
        r#"volatile int caught;
        void count(int signal) { caught++; }
        int main(void) {
            int status, ends[2];
            char byte;
            signal(SIGUSR1, count); signal(SIGTRAP, count);
            raise(SIGUSR1); raise(SIGTRAP);
            MUST(caught == 2 && pipe(ends) == 0);
            int child = fork();
            if (child == 0) { raise(SIGSTOP); _exit(access("continued", F_OK) == 0 ? 7 : 1); }
            MUST(waitpid(child, &status, WUNTRACED) == child && WIFSTOPPED(status));
            usleep(50000);
            creat("continued", 0666);
            kill(child, SIGCONT);
            MUST(waitpid(child, &status, 0) == child && WEXITSTATUS(status) == 7);
        }"#,
    );
    assert_eq!(project.seen("./main"), "continued:?w main:r");
}

#[test]
fn signals_make_no_call_fail() {
    let code = "i=0; while [ $i -lt 3000 ]; do [ $((i % 30)) != 0 ] || { : & }; [ -f a ] || exit; i=$((i + 1)); done";
    assert_eq!(Project::new("echo > a").seen(code), "a:r");
}

#[test]
fn what_is_left_running_lives_until_the_step_ends() {
    let project = Project::new("mkfifo question answer; echo served > data");
    let mut recorder = open_recorder();
    let server = "setsid sh -c 'echo $$ > id; read line < question; cat data > answer; exec sleep 600' &";
    project.run(server, &mut recorder).0.unwrap();
    assert_eq!(project.run("echo > question; cat answer", &mut recorder).1, "served\n");
    let status = format!("/proc/{}/status", std::fs::read_to_string(project.root.join("id")).unwrap().trim());
    let is_alive = || std::fs::read_to_string(&status).is_ok_and(|status| !status.contains("zombie"));
    assert!(is_alive());
    assert!(project.describe(&recorder.finish()).contains("data:r"));
    assert!(!is_alive());
}

#[test]
fn threads_watch_their_own_steps_and_leave_other_children_alone() {
    std::thread::scope(|scope| {
        for name in ["a", "b", "c", "d"] {
            scope.spawn(move || {
                let project = Project::new(&format!("echo > {name}"));
                let mut unwatched = std::process::Command::new("true").spawn().unwrap();
                assert_eq!(
                    project.seen(&format!("for i in 1 2 3 4 5; do cat {name} & done; wait")),
                    format!("{name}:r")
                );
                assert!(unwatched.wait().unwrap().success());
            });
        }
    });
}
