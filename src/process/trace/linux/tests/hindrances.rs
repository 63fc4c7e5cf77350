//! What cannot be watched is stopped at once, and nothing else is.

use std::net::TcpListener;
use std::os::unix::net::UnixListener;

use super::{Project, open_recorder};

fn hindrance(project: &Project, code: &str) -> String {
    let mut recorder = open_recorder();
    assert!(project.run(&format!("{code} || :; echo > went-on"), &mut recorder).0.is_err());
    assert!(!project.has("went-on"));
    recorder.finish().hindered.unwrap()
}

#[test]
fn tracing_and_changing_the_root() {
    let project = Project::new(":").compile(
        "",
        r#"int main(int count, char **words) {
            switch (*words[1]) {
            case 'p': syscall(SYS_ptrace, 0, 0, 0, 0); break;
            case 'u': syscall(SYS_clone, CLONE_UNTRACED | SIGCHLD, 0, 0, 0, 0); break;
            case 'r': chroot("."); break;
            case 'm': unshare(CLONE_NEWNS); break;
            case 'x': syscall(0x40000000 + 39); break;
            }
        }"#,
    );
    assert_eq!(hindrance(&project, "./main ptrace"), "`main` traces other processes");
    assert_eq!(hindrance(&project, "./main untraced"), "`main` traces other processes");
    assert!(hindrance(&project, "./main root").contains("root directory"));
    assert!(hindrance(&project, "./main mounts").contains("mounts"));
    assert!(hindrance(&project, "./main x32").contains("32-bit"));
}

#[test]
fn a_setuid_program() {
    let project = Project::new("cp /bin/sh shell; chmod u+s shell");
    assert!(hindrance(&project, "./shell -c :").ends_with("/shell` runs with privileges of its own"));
}

/// Connects to a port or path. With a second argument it serves there first.
const CLIENT: &str = "int main(int count, char **words) {
    struct sockaddr_in port = {AF_INET, htons(atoi(words[1])), {htonl(INADDR_LOOPBACK)}};
    struct sockaddr_un path = {AF_UNIX};
    strcpy(path.sun_path, words[1]);
    int is_port = *words[1] <= '9', family = is_port ? AF_INET : AF_UNIX;
    struct sockaddr *address = is_port ? (void *)&port : (void *)&path;
    socklen_t length = is_port ? sizeof port : sizeof path;
    if (count > 2) {
        int server = socket(family, SOCK_STREAM, 0);
        MUST(bind(server, address, length) == 0 && listen(server, 1) == 0);
        if (is_port) getsockname(server, address, &length);
    }
    return connect(socket(family, SOCK_STREAM, 0), address, length) != 0;
}";

#[test]
fn only_a_live_server_that_the_step_did_not_start() {
    let project = Project::new(":").compile("", CLIENT);
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = server.local_addr().unwrap();
    let expected = format!("`main` connects to {address}, a server that the step did not start");
    assert_eq!(hindrance(&project, &format!("./main {}", address.port())), expected);
    let _daemon = UnixListener::bind(project.root.join("daemon")).unwrap();
    assert!(hindrance(&project, "./main daemon").contains("/daemon`, a server"));

    assert_eq!(project.seen("./main 0 serve; ./main own serve"), "main:r own:?w");
    // Its server has ended, and left the socket behind.
    assert_eq!(project.seen("./main own || ./main absent || :"), "absent:?r main:r own:r");
}

#[test]
fn there_is_no_io_uring() {
    let code = "int main(void) { char settings[120] = {0}; MUST(syscall(425, 1, settings) < 0 && errno == ENOSYS); }";
    assert_eq!(Project::new(":").compile("", code).seen("./main"), "main:r");
}
