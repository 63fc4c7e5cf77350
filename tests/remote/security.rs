//! TLS, and headers that must stay secret.

use tonic::Status;
use tonic::transport::{Certificate, Identity, ServerTlsConfig};

use crate::common::Project;
use crate::fake::Fake;
use crate::{check_text, finish, is_quiet, modbuild, text_project, warns_once};

#[test]
fn a_header_reaches_the_server_and_nothing_else() {
    const TOKEN: &str = "s3cr3t-t0k3n";
    let statements = "env;\nPRINT(${ENV(MODBUILD_REMOTE_HEADERS, none)});
        BEGIN STEP out/plain FROM in:\nenv > out/plain;\nend
        BEGIN STEP out/cached FROM in IS CACHED:\n(env && echo \"$MODBUILD_REMOTE_HEADERS\") > out/cached;\nend";
    let fake = Fake::start();
    for is_refused in [false, true] {
        let project = Project::with_rule(statements).file("in", "");
        let mut command = modbuild(&project, &format!("-v --explain --trace t.json --remote {}", fake.url()));
        command.env("MODBUILD_REMOTE_HEADERS", format!("Authorization=Bearer {TOKEN},x-team=tools"));
        let run = finish(&project, &mut command).succeeds().never_says(TOKEN);
        assert!(!run.stdout.contains(TOKEN));
        assert_eq!(run.stderr.contains("the token *** is unknown"), is_refused, "{}", run.stderr);
        project.shell("grep -r \"s3cr3t\" ..").exits(1);
        fake.before(|_, _| Err(Status::unauthenticated(format!("the token {TOKEN} is unknown"))));
    }
    let state = fake.state();
    assert_eq!(state.headers.get("authorization").unwrap(), &format!("Bearer {TOKEN}"));
    assert_eq!(state.headers.get("x-team").unwrap(), "tools");
    assert!(!state.blobs.values().any(|blob| String::from_utf8_lossy(blob).contains(TOKEN)));
}

#[test]
#[ignore = "needs openssl"]
fn tls_takes_the_right_certificates_and_no_others() {
    let keys = Project::new();
    let request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    let make = |name: &str, options: &str| {
        keys.shell(&format!("{request} -subj /CN={name} -keyout {name}.key -out {name}.pem {options}")).succeeds();
    };
    let signed = "-CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE";
    make("ca", "");
    make("other", "-addext subjectAltName=DNS:localhost");
    make("server", &format!("{signed} -addext subjectAltName=DNS:localhost"));
    make("client", signed);
    let serve = |name: &str, asks_for_certificate: bool| {
        let identity = Identity::from_pem(keys.read(format!("{name}.pem")), keys.read(format!("{name}.key")));
        let mut config = ServerTlsConfig::new().identity(identity);
        if asks_for_certificate {
            config = config.client_ca_root(Certificate::from_pem(keys.read("ca.pem")));
        }
        Fake::with_tls(config)
    };
    let with_client = [("CA", "ca.pem"), ("CLIENT_CERT", "client.pem"), ("CLIENT_KEY", "client.key")];
    for (fake, host, files, is_accepted) in [
        (serve("server", false), "localhost", &[("CA", "ca.pem")][..], true),
        (serve("server", false), "localhost", &[("CA", "other.pem")], false),
        (serve("server", false), "localhost", &[("CA", "absent.pem")], false),
        (serve("server", false), "localhost", &[], false),
        (serve("server", false), "127.0.0.1", &[("CA", "ca.pem")], false),
        (serve("other", false), "localhost", &[("CA", "other.pem")], true),
        (serve("other", false), "localhost", &[("CA", "ca.pem")], false),
        (serve("other", false), "127.0.0.1", &[("CA", "other.pem")], false),
        (serve("server", true), "localhost", &with_client, true),
        (serve("server", true), "localhost", &with_client[..1], false),
        (Fake::start(), "localhost", &with_client, false),
    ] {
        let project = text_project();
        let mut command = modbuild(&project, &format!("--remote grpcs://{host}:{}/main", fake.address.port()));
        command.envs(files.iter().map(|(name, file)| (format!("MODBUILD_REMOTE_{name}"), keys.path(file))));
        let run = finish(&project, &mut command);
        if is_accepted {
            is_quiet(run).says("2 remotely");
        } else {
            warns_once(run).says("cannot use");
            assert!(fake.state().calls.is_empty());
        }
        check_text(&project);
    }
    for (fake, scheme, authority, hint) in [
        (Fake::start(), "grpcs", "ca.pem", "`grpc://`"),
        (serve("server", false), "grpc", "ca.pem", "`grpcs://`"),
        (serve("server", false), "grpcs", "other.pem", "MODBUILD_REMOTE_CA"),
    ] {
        let project = text_project();
        let mut command = modbuild(&project, &format!("--remote {scheme}://localhost:{}", fake.address.port()));
        command.envs((scheme == "grpcs").then(|| ("MODBUILD_REMOTE_CA", keys.path(authority))));
        warns_once(finish(&project, &mut command)).says(hint);
    }
}
