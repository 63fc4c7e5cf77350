//! The servers and how to use them, from the command line and the environment.

use std::ffi::OsString;
use std::fmt;
use std::sync::OnceLock;
use std::time::Duration;

use serde_derive::{Deserialize, Serialize};

use crate::source::Diagnostic;

const HEADERS: &str = "MODBUILD_REMOTE_HEADERS";
const DEFAULT_JOBS: usize = 64;

static HIDDEN_HEADERS: OnceLock<OsString> = OnceLock::new();

/// Takes the headers out of the environment, so that no command inherits them and no script reads them.
///
/// # Safety
/// No other thread may exist.
pub unsafe fn hide_headers() {
    if let Some(headers) = std::env::var_os(HEADERS) {
        // SAFETY: there is no other thread that could be reading the environment.
        unsafe { std::env::remove_var(HEADERS) };
        HIDDEN_HEADERS.get_or_init(|| headers);
    }
}

/// What the command line says.
pub struct Given<'a> {
    pub cache: Option<&'a str>,
    pub cluster: Option<&'a str>,
    pub read_only: bool,
    pub jobs: Option<usize>,
    pub properties: &'a [(String, String)],
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub cache: Server,
    pub cluster: Option<Server>,
    pub read_only: bool,
    pub jobs: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Server {
    /// As it was given.
    pub url: String,
    pub address: Address,
    pub instance: String,
    pub headers: Vec<(String, String)>,
    pub ca: Option<OsString>,
    /// The files of the client's certificate and key.
    pub identity: Option<(OsString, OsString)>,
    /// Sorted.
    pub properties: Vec<(String, String)>,
    /// How long it may take to answer a call.
    pub timeout: Duration,
    /// How long an action may take, once a worker has it.
    pub action_timeout: Duration,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Address {
    Tcp { host: String, port: u16, has_tls: bool },
    Unix(String),
}

/// Leaves out the headers.
impl fmt::Debug for Server {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.url)
    }
}

impl Settings {
    /// `None` if no server is named.
    pub fn read(given: &Given<'_>) -> Result<Option<Self>, Diagnostic> {
        let cluster = Server::named(given.cluster, "--remote", "MODBUILD_REMOTE", given)?;
        let cache = Server::named(given.cache, "--remote-cache", "MODBUILD_REMOTE_CACHE", given)?;
        let Some(cache) = cache.or_else(|| cluster.clone()) else { return Ok(None) };
        let read_only = given.read_only || switch("MODBUILD_REMOTE_READ_ONLY")?;
        Ok(Some(Self { cache, cluster, read_only, jobs: given.jobs.unwrap_or(DEFAULT_JOBS) }))
    }
}

impl Server {
    /// Tells apart the workers whose tools may differ.
    pub fn platform(&self) -> String {
        let properties = self.properties.iter().flat_map(|(name, value)| [name.as_str(), value]);
        [self.url.as_str()].into_iter().chain(properties).collect::<Vec<_>>().join("\0")
    }

    /// An empty option turns the variable off.
    fn named(url: Option<&str>, option: &str, name: &str, given: &Given<'_>) -> Result<Option<Self>, Diagnostic> {
        let (url, source) = match url {
            Some(url) => (url.to_owned(), option),
            None => (variable(name).unwrap_or_default().to_string_lossy().into_owned(), name),
        };
        if url.is_empty() {
            return Ok(None);
        }
        // The URL is not shown, since a wrong one may hold a password.
        let (address, instance) = parse_url(&url).map_err(|fault| {
            Diagnostic::error(format!("the URL in {source} {fault}"))
                .help("write `grpc://host:port/instance`, `grpcs://host:port/instance` for TLS, or `unix:PATH`")
        })?;
        let headers = HIDDEN_HEADERS.get().map(|text| text.to_string_lossy()).unwrap_or_default();
        let mut properties = given.properties.to_vec();
        properties.sort();
        properties.dedup();
        Ok(Some(Self {
            url,
            address,
            instance,
            headers: parse_headers(&headers)?,
            ca: variable("MODBUILD_REMOTE_CA"),
            identity: identity()?,
            properties,
            timeout: seconds("MODBUILD_REMOTE_TIMEOUT", 10)?,
            action_timeout: seconds("MODBUILD_REMOTE_STEP_TIMEOUT", 3600)?,
        }))
    }
}

fn variable(name: &str) -> Option<OsString> {
    std::env::var_os(name).filter(|value| !value.is_empty())
}

fn switch(name: &str) -> Result<bool, Diagnostic> {
    let value = variable(name).unwrap_or_default();
    match value.to_string_lossy().to_ascii_lowercase().as_str() {
        "1" | "true" | "yes" | "on" => Ok(true),
        "" | "0" | "false" | "no" | "off" => Ok(false),
        _ => Err(Diagnostic::error(format!("{name} is `{}`", value.display())).help("set it to `1` or `0`")),
    }
}

fn seconds(name: &str, default: u64) -> Result<Duration, Diagnostic> {
    let Some(text) = variable(name) else { return Ok(Duration::from_secs(default)) };
    let number = text.to_str().and_then(|text| text.parse::<f64>().ok());
    number.filter(|number| (0.001..=1e6).contains(number)).map(Duration::from_secs_f64).ok_or_else(|| {
        Diagnostic::error(format!("{name} is `{}`, which is not a time", text.display()))
            .help("write a number of seconds above 0 and up to a million, such as `30`")
    })
}

fn identity() -> Result<Option<(OsString, OsString)>, Diagnostic> {
    match (variable("MODBUILD_REMOTE_CLIENT_CERT"), variable("MODBUILD_REMOTE_CLIENT_KEY")) {
        (Some(certificate), Some(key)) => Ok(Some((certificate, key))),
        (None, None) => Ok(None),
        _ => Err(Diagnostic::error("only one of MODBUILD_REMOTE_CLIENT_CERT and MODBUILD_REMOTE_CLIENT_KEY is set")
            .help("a client certificate needs both; they may name the same file")),
    }
}

/// Returns the address and the instance.
fn parse_url(url: &str) -> Result<(Address, String), &'static str> {
    if let Some(path) = url.strip_prefix("unix://").or_else(|| url.strip_prefix("unix:")) {
        let (path, instance) = path.split_once("?instance=").unwrap_or((path, ""));
        return if path.is_empty() { Err("has no path") } else { Ok((Address::Unix(path.into()), instance.into())) };
    }
    let (has_tls, rest) = match url.split_once("://") {
        Some(("grpc", rest)) => (false, rest),
        Some(("grpcs", rest)) => (true, rest),
        _ => return Err("does not start with `grpc://`, `grpcs://` or `unix:`"),
    };
    let (authority, instance) = rest.split_once('/').unwrap_or((rest, ""));
    if authority.contains('@') || rest.contains('?') {
        return Err("has a user or a query; credentials belong in MODBUILD_REMOTE_HEADERS");
    }
    let (host, port) = match authority.rsplit_once(':').filter(|_| !authority.ends_with(']')) {
        Some((host, port)) => (host, port.parse().ok().filter(|port| *port > 0).ok_or("has no valid port")?),
        None => (authority, if has_tls { 443 } else { 80 }),
    };
    let is_host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
        Some(address) => address.parse::<std::net::Ipv6Addr>().is_ok(),
        None => is_name(host),
    };
    if !is_host {
        return Err("has no valid host");
    }
    Ok((Address::Tcp { host: host.to_owned(), port, has_tls }, instance.trim_matches('/').to_owned()))
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
}

/// `NAME=VALUE` or `NAME: VALUE`, on lines of their own or with commas between them.
fn parse_headers(text: &str) -> Result<Vec<(String, String)>, Diagnostic> {
    let mut headers: Vec<(String, String)> = Vec::new();
    for line in text.lines().filter(|line| !line.trim().is_empty()) {
        let separator = line.chars().find(|character| matches!(character, '=' | ':')).unwrap_or('=');
        for (position, piece) in line.split(',').enumerate() {
            let header = piece.split_once(separator).filter(|(name, _)| is_name(name.trim()));
            let is_text = piece.bytes().all(|byte| byte.is_ascii_graphic() || matches!(byte, b' ' | b'\t'));
            match (header, headers.last_mut()) {
                (Some((name, value)), _) if is_text => headers.push((name.trim().to_lowercase(), value.to_owned())),
                // The comma was part of a value.
                (None, Some((_, value))) if is_text && position > 0 => value.extend([",", piece]),
                _ => {
                    let message = format!("header {} in {HEADERS} is not NAME=VALUE in ASCII", headers.len() + 1);
                    return Err(Diagnostic::error(message).help("write `authorization=Bearer TOKEN,x-team=tools`"));
                }
            }
        }
    }
    Ok(headers.into_iter().map(|(name, value)| (name, value.trim().to_owned())).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn urls_give_an_address_and_an_instance() {
        let tcp = |host: &str, port, has_tls| Address::Tcp { host: host.into(), port, has_tls };
        for (url, address, instance) in [
            ("grpc://cache:9092", tcp("cache", 9092, false), ""),
            ("grpcs://cache.example/team/main/", tcp("cache.example", 443, true), "team/main"),
            ("grpc://[::1]", tcp("[::1]", 80, false), ""),
            ("grpc://[::1]:1/a", tcp("[::1]", 1, false), "a"),
            ("unix:a b.sock", Address::Unix("a b.sock".into()), ""),
            ("unix:///run/cas?instance=main", Address::Unix("/run/cas".into()), "main"),
        ] {
            assert_eq!(parse_url(url), Ok((address, instance.to_owned())));
        }
        for url in ["cache:1", "http://cache", "grpc://", "grpc://a:0", "grpc://a:b", "grpc://::1", "grpc://u:p@a"] {
            assert!(parse_url(url).is_err(), "{url}");
        }
    }

    #[test]
    fn a_header_may_hold_commas_and_equals_signs() {
        let parsed = parse_headers("A=Basic eA==, b=1,2\r\n\nC: k=1, l=2\n").ok().unwrap();
        let parsed: Vec<_> = parsed.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
        assert_eq!(parsed, [("a", "Basic eA=="), ("b", "1,2"), ("c", "k=1, l=2")]);
        assert!(["token", "a=é", "a b=c", "a=1\nb"].iter().all(|text| parse_headers(text).is_err()));
    }
}
