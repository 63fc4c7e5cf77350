//! Tells the step's own servers from others on this machine, which could read and write files for it unseen.
//!
//! A connection that finds nobody listening is harmless, and common: a test waits for the server that it has started.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use rustc_hash::FxHashSet;

use super::calls::Socket;
use super::tracee::Tracee;
use crate::process::trace::log::{Kind, Log, as_path};
use crate::process::trace::resolve::Lookup;
use crate::process::trace::{Effect, Use, Watched};

const DNS_PORT: u16 = 53;
/// Services that only look up hosts and users, and the system's log, which never answers.
const HARMLESS: &[&str] = &[
    "/run/nscd",
    "/var/run/nscd",
    "/run/nslcd",
    "/run/systemd/resolve",
    "/run/systemd/userdb",
    "/run/systemd/journal",
    "/run/avahi-daemon",
    "/run/samba/winbindd",
    "/var/lib/sss/pipes",
    "/dev/log",
];
/// In the kernel's table of TCP sockets.
const LISTENING: &str = "0A";
const LONGEST_ADDRESS: usize = 128;

enum Address {
    Path(Vec<u8>),
    Abstract(Vec<u8>),
    Internet(SocketAddr),
}

#[derive(Default)]
pub(super) struct Sockets {
    /// The inodes of the sockets that the step has bound.
    own: FxHashSet<u64>,
    own_names: FxHashSet<Vec<u8>>,
    /// Spares reading the kernel's table again.
    own_servers: FxHashSet<SocketAddr>,
}

impl Sockets {
    pub fn note_own(&mut self, tracee: Tracee, descriptor: i32) {
        if let Ok(stat) = rustix::fs::stat(format!("/proc/{}/fd/{descriptor}", tracee.0)) {
            self.own.insert(stat.st_ino);
        }
    }

    pub fn bind(&mut self, tracee: Tracee, socket: Socket, log: &mut Log<'_>) -> Watched {
        match address(tracee, socket)? {
            Some(Address::Path(path)) => {
                log.apply(&Lookup { follow: false, ..lookup(tracee, &path) }, Effect::Create)?;
            }
            Some(Address::Abstract(name)) => {
                self.own_names.insert(name);
            }
            Some(Address::Internet(_)) => self.note_own(tracee, socket.descriptor),
            None => {}
        }
        Ok(())
    }

    /// Names the server if the call, should it succeed, reaches one that is not the step's.
    pub fn connect(&mut self, tracee: Tracee, socket: Socket, log: &mut Log<'_>) -> Watched<Option<String>> {
        Ok(match address(tracee, socket)? {
            Some(Address::Path(path)) if !is_harmless(&path) => {
                match log.resolve(&lookup(tracee, &path), &[Use::Read])? {
                    Some((id, kind)) if !log.is_replaced(id) && !is_harmless(log.path(id)) => {
                        log.mark_read(id)?;
                        (kind == Kind::Special).then(|| format!("`{}`", as_path(log.path(id)).display()))
                    }
                    _ => None,
                }
            }
            Some(Address::Abstract(name)) if !self.own_names.contains(&name) => {
                Some(format!("`@{}`", name.escape_ascii()))
            }
            Some(Address::Internet(server)) if self.is_foreign(tracee, socket, server) => Some(server.to_string()),
            _ => None,
        })
    }

    fn is_foreign(&mut self, tracee: Tracee, socket: Socket, server: SocketAddr) -> bool {
        let host = server.ip().to_canonical();
        let is_local = host.is_loopback() || host.is_unspecified();
        if !is_local || matches!(server.port(), 0 | DNS_PORT) || self.own_servers.contains(&server) {
            return false;
        }
        let mut protocol = [0; 32];
        let descriptor = format!("/proc/{}/fd/{}", tracee.0, socket.descriptor);
        let _ = rustix::fs::getxattr(descriptor, "system.sockprotoname", &mut protocol);
        let tables = if protocol.starts_with(b"UDP") { ["udp", "udp6"] } else { ["tcp", "tcp6"] };
        let mut is_served = false;
        for table in tables {
            // Only IPv6 may be absent. If we cannot tell who listens, it may be anyone.
            let Ok(file) = File::open(format!("/proc/{}/net/{table}", tracee.0)) else {
                is_served |= !table.ends_with('6');
                continue;
            };
            for inode in listeners(file, table.starts_with("tcp"), server.port()) {
                if self.own.contains(&inode) {
                    self.own_servers.insert(server);
                    return false;
                }
                is_served = true;
            }
        }
        is_served
    }
}

/// The inodes of the sockets that serve a port, from a table in `/proc/net`. TCP's has those that listen first.
fn listeners(table: File, is_tcp: bool, port: u16) -> Vec<u64> {
    let ending = format!(":{port:04X}");
    let mut inodes = Vec::new();
    for line in BufReader::new(table).lines().map_while(Result::ok).skip(1) {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let [_, local, _, state, _, _, _, _, _, inode, ..] = fields[..] else { continue };
        if is_tcp && state != LISTENING {
            break;
        }
        if local.ends_with(&ending) {
            inodes.push(inode.parse().unwrap_or_default());
        }
    }
    inodes
}

fn is_harmless(path: &[u8]) -> bool {
    HARMLESS.iter().any(|place| as_path(path).starts_with(place))
}

fn lookup(tracee: Tracee, path: &[u8]) -> Lookup<'_> {
    Lookup { process: Some(tracee.0), ..Lookup::new(b"/", path) }
}

fn address(tracee: Tracee, socket: Socket) -> Watched<Option<Address>> {
    let mut buffer = [0; LONGEST_ADDRESS];
    let length = usize::try_from(socket.length & u64::from(u32::MAX)).unwrap_or_default();
    let bytes = &mut buffer[..length.min(LONGEST_ADDRESS)];
    Ok(if tracee.read(socket.address, bytes)? { parse(bytes) } else { None })
}

fn parse(bytes: &[u8]) -> Option<Address> {
    let (family, rest) = bytes.split_first_chunk()?;
    let internet = |host: IpAddr| Some(Address::Internet((host, u16::from_be_bytes(*rest.first_chunk()?)).into()));
    match i32::from(u16::from_ne_bytes(*family)) {
        libc::AF_INET => internet(Ipv4Addr::from(*rest.get(2..)?.first_chunk::<4>()?).into()),
        libc::AF_INET6 => internet(Ipv6Addr::from(*rest.get(6..)?.first_chunk::<16>()?).into()),
        libc::AF_UNIX if *rest.first()? == 0 => Some(Address::Abstract(rest[1..].to_vec())),
        libc::AF_UNIX => {
            let path = rest.split(|byte| *byte == 0).next()?;
            let start: &[u8] = if path.starts_with(b"/") { b"" } else { b"/proc/self/cwd/" };
            Some(Address::Path([start, path].concat()))
        }
        _ => None,
    }
}
