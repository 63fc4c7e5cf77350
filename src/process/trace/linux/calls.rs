//! The system calls at which a process is stopped, and what each asks for.

use libc::{AT_FDCWD, c_long};

use crate::process::trace::Effect::{self, Create, Execute, Inspect, List, MakeDirectory, Read, Remove, Update};
use crate::process::trace::effects::Rename;

/// A path as a call gives it.
#[derive(Clone, Copy)]
pub(super) struct Name {
    /// The descriptor at which a relative path starts.
    pub directory: i32,
    /// Where the text lies in the process.
    pub address: u64,
    pub follow: bool,
    /// Without text, the descriptor itself is meant.
    pub may_be_empty: bool,
    pub must_exist: bool,
    pub directory_is_root: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Call {
    Path(Name, Effect),
    Rename(Name, Name, Rename),
    Link(Name, Name),
    ChangeDirectory(Option<Name>),
    /// `openat2`, whose flags lie in memory.
    OpenHow(Name, u64),
    /// `clone3`, whose flags lie in memory.
    CloneHow(u64),
    Bind(Socket),
    Listen(i32),
    Connect(Socket),
    /// What the process does, in words.
    Hindrance(&'static str),
    Harmless,
}

#[derive(Clone, Copy)]
pub(super) struct Socket {
    pub descriptor: i32,
    pub address: u64,
    pub length: u64,
}

type Decode = fn(&[u64; 6]) -> Call;

const TRACES: Call = Call::Hindrance("traces other processes");
const CHANGES_MOUNTS: Call = Call::Hindrance("changes its root directory or its mounts");

/// `clone` is stopped only with one of these flags. The leak sanitizer uses the first.
pub(super) const CLONE_FLAGS: u32 = (libc::CLONE_UNTRACED | libc::CLONE_NEWNS).cast_unsigned();

// Calls too recent for the libc crate. Their numbers are the same on every architecture.
const FCHMODAT2: c_long = 452;
const SETXATTRAT: c_long = 463;
const GETXATTRAT: c_long = 464;
const LISTXATTRAT: c_long = 465;
const REMOVEXATTRAT: c_long = 466;
const OPEN_TREE_ATTR: c_long = 467;
const FILE_GETATTR: c_long = 468;
const FILE_SETATTR: c_long = 469;

/// The calls that later architectures have only in their `at` form.
#[cfg(target_arch = "x86_64")]
const OLD_CALLS: &[(c_long, Decode)] = &[
    (libc::SYS_readlink, |a| plain(a[0], Inspect)),
    (libc::SYS_access, |a| plain(a[0], Read)),
    (libc::SYS_stat, |a| plain(a[0], Read)),
    (libc::SYS_lstat, |a| plain(a[0], Inspect)),
    (libc::SYS_open, |a| open(Name::plain(a[0]), a[1])),
    (libc::SYS_creat, |a| plain(a[0], Effect::Overwrite)),
    (libc::SYS_getdents, |a| Call::Path(Name::descriptor(a[0]), List)),
    (libc::SYS_unlink, |a| plain(a[0], Remove)),
    (libc::SYS_rmdir, |a| plain(a[0], Remove)),
    (libc::SYS_mkdir, |a| plain(a[0], MakeDirectory)),
    (libc::SYS_mknod, |a| plain(a[0], Create)),
    (libc::SYS_symlink, |a| plain(a[1], Create)),
    (libc::SYS_link, |a| Call::Link(Name::plain(a[0]).unfollowed(), Name::plain(a[1]).unfollowed())),
    (libc::SYS_rename, |a| rename(Name::plain(a[0]), Name::plain(a[1]), 0)),
    (libc::SYS_chmod, |a| update(Name::plain(a[0]))),
    (libc::SYS_chown, |a| update(Name::plain(a[0]))),
    (libc::SYS_lchown, |a| update(Name::plain(a[0]).unfollowed())),
    (libc::SYS_utime, |a| update(Name::plain(a[0]))),
    (libc::SYS_utimes, |a| update(Name::plain(a[0]))),
    (libc::SYS_futimesat, |a| update(Name { may_be_empty: a[1] == 0, ..Name::at(a[0], a[1]) })),
    (libc::SYS_uselib, |a| plain(a[0], Read)),
];
#[cfg(target_arch = "aarch64")]
const OLD_CALLS: &[(c_long, Decode)] = &[];

/// The libc crate lacks this one on 64-bit ARM.
const RENAMEAT: c_long = if cfg!(target_arch = "x86_64") { 264 } else { 38 };

const CALLS: &[(c_long, Decode)] = &[
    (libc::SYS_openat, |a| open(Name::at(a[0], a[1]), a[2])),
    (libc::SYS_newfstatat, |a| Call::Path(Name::at(a[0], a[1]).with(a[3]), Read)),
    (libc::SYS_statx, |a| Call::Path(Name::at(a[0], a[1]).with(a[2]), Read)),
    (libc::SYS_readlinkat, |a| at(a[0], a[1], Inspect)),
    (libc::SYS_faccessat, |a| at(a[0], a[1], Read)),
    (libc::SYS_faccessat2, |a| Call::Path(Name::at(a[0], a[1]).with(a[3]), Read)),
    (libc::SYS_getdents64, |a| Call::Path(Name::descriptor(a[0]), List)),
    (libc::SYS_openat2, |a| Call::OpenHow(Name::at(a[0], a[1]), a[2])),
    (libc::SYS_execve, |a| plain(a[0], Execute)),
    (libc::SYS_execveat, |a| Call::Path(Name::at(a[0], a[1]).with(a[4]), Execute)),
    (libc::SYS_chdir, |a| Call::ChangeDirectory(Some(Name::plain(a[0])))),
    (libc::SYS_fchdir, |_| Call::ChangeDirectory(None)),
    (libc::SYS_unlinkat, |a| at(a[0], a[1], Remove)),
    (libc::SYS_mkdirat, |a| at(a[0], a[1], MakeDirectory)),
    (libc::SYS_mknodat, |a| at(a[0], a[1], Create)),
    (libc::SYS_symlinkat, |a| at(a[1], a[2], Create)),
    (libc::SYS_linkat, |a| {
        let source = Name { follow: has(a[4], libc::AT_SYMLINK_FOLLOW), ..Name::at(a[0], a[1]).with(a[4]) };
        Call::Link(source, Name::at(a[2], a[3]).unfollowed())
    }),
    (RENAMEAT, |a| rename(Name::at(a[0], a[1]), Name::at(a[2], a[3]), 0)),
    (libc::SYS_renameat2, |a| rename(Name::at(a[0], a[1]), Name::at(a[2], a[3]), a[4])),
    (libc::SYS_truncate, |a| update(Name::plain(a[0]))),
    (libc::SYS_fchmod, |a| update(Name::descriptor(a[0]))),
    (libc::SYS_fchmodat, |a| update(Name::at(a[0], a[1]))),
    (FCHMODAT2, |a| update(Name::at(a[0], a[1]).with(a[3]))),
    (libc::SYS_fchown, |a| update(Name::descriptor(a[0]))),
    (libc::SYS_fchownat, |a| update(Name::at(a[0], a[1]).with(a[4]))),
    (libc::SYS_utimensat, |a| update(if a[1] == 0 { Name::descriptor(a[0]) } else { Name::at(a[0], a[1]).with(a[3]) })),
    (libc::SYS_statfs, |a| plain(a[0], Read)),
    (libc::SYS_getxattr, |a| plain(a[0], Read)),
    (libc::SYS_lgetxattr, |a| plain(a[0], Inspect)),
    (libc::SYS_listxattr, |a| plain(a[0], Read)),
    (libc::SYS_llistxattr, |a| plain(a[0], Inspect)),
    (libc::SYS_setxattr, |a| update(Name::plain(a[0]))),
    (libc::SYS_lsetxattr, |a| update(Name::plain(a[0]).unfollowed())),
    (libc::SYS_removexattr, |a| update(Name::plain(a[0]))),
    (libc::SYS_lremovexattr, |a| update(Name::plain(a[0]).unfollowed())),
    (GETXATTRAT, |a| Call::Path(Name::at(a[0], a[1]).with(a[2]), Read)),
    (LISTXATTRAT, |a| Call::Path(Name::at(a[0], a[1]).with(a[2]), Read)),
    (SETXATTRAT, |a| update(Name::at(a[0], a[1]).with(a[2]))),
    (REMOVEXATTRAT, |a| update(Name::at(a[0], a[1]).with(a[2]))),
    (FILE_GETATTR, |a| Call::Path(Name::at(a[0], a[1]).with(a[4]), Read)),
    (FILE_SETATTR, |a| update(Name::at(a[0], a[1]).with(a[4]))),
    (libc::SYS_inotify_add_watch, |a| plain(a[1], Read)),
    (libc::SYS_name_to_handle_at, |a| at(a[0], a[1], if has(a[4], libc::AT_SYMLINK_FOLLOW) { Read } else { Inspect })),
    (libc::SYS_bind, |a| Call::Bind(socket(a))),
    (libc::SYS_listen, |a| Call::Listen(int(a[0]))),
    (libc::SYS_connect, |a| Call::Connect(socket(a))),
    (libc::SYS_clone, |a| clone(a[0])),
    (libc::SYS_clone3, |a| Call::CloneHow(a[0])),
    (libc::SYS_unshare, |a| clone(a[0])),
    (libc::SYS_setns, |a| if int(a[1]) == 0 { CHANGES_MOUNTS } else { clone(a[1]) }),
    (libc::SYS_ptrace, |_| TRACES),
    // A supervisor's answer would take precedence over our filter.
    (libc::SYS_seccomp, |a| {
        let is_filter = int(a[0]).cast_unsigned() == libc::SECCOMP_SET_MODE_FILTER;
        if is_filter && a[1] & libc::SECCOMP_FILTER_FLAG_NEW_LISTENER != 0 && a[2] != 0 {
            TRACES
        } else {
            Call::Harmless
        }
    }),
    (libc::SYS_chroot, |_| CHANGES_MOUNTS),
    (libc::SYS_pivot_root, |_| CHANGES_MOUNTS),
    (libc::SYS_mount, |_| CHANGES_MOUNTS),
    (libc::SYS_umount2, |_| CHANGES_MOUNTS),
    (libc::SYS_move_mount, |_| CHANGES_MOUNTS),
    (libc::SYS_fsmount, |_| CHANGES_MOUNTS),
    (libc::SYS_open_tree, |_| CHANGES_MOUNTS),
    (OPEN_TREE_ATTR, |_| CHANGES_MOUNTS),
    (libc::SYS_open_by_handle_at, |_| Call::Hindrance("opens files without their names")),
];

pub(super) fn numbers() -> impl Iterator<Item = c_long> {
    OLD_CALLS.iter().chain(CALLS).map(|(number, _)| *number)
}

pub(super) fn decode(number: c_long, arguments: &[u64; 6]) -> Call {
    let known = OLD_CALLS.iter().chain(CALLS).find(|(known, _)| *known == number);
    known.map_or(Call::Harmless, |(_, decode)| decode(arguments))
}

impl Name {
    fn plain(address: u64) -> Self {
        Self { directory: AT_FDCWD, ..Self::at(0, address) }
    }

    fn at(directory: u64, address: u64) -> Self {
        let directory = int(directory);
        Self { directory, address, follow: true, may_be_empty: false, must_exist: false, directory_is_root: false }
    }

    fn descriptor(descriptor: u64) -> Self {
        Self { may_be_empty: true, ..Self::at(descriptor, 0) }
    }

    fn with(self, flags: u64) -> Self {
        Self { follow: !has(flags, libc::AT_SYMLINK_NOFOLLOW), may_be_empty: has(flags, libc::AT_EMPTY_PATH), ..self }
    }

    fn unfollowed(self) -> Self {
        Self { follow: false, ..self }
    }
}

#[expect(clippy::cast_possible_truncation, reason = "the kernel ignores the upper half of an `int` argument")]
fn int(argument: u64) -> i32 {
    argument as i32
}

fn has(flags: u64, wanted: i32) -> bool {
    int(flags) & wanted == wanted
}

fn plain(address: u64, effect: Effect) -> Call {
    Call::Path(Name { follow: effect.follows_links(), ..Name::plain(address) }, effect)
}

fn at(directory: u64, address: u64, effect: Effect) -> Call {
    Call::Path(Name { follow: effect.follows_links(), ..Name::at(directory, address) }, effect)
}

fn update(name: Name) -> Call {
    Call::Path(Name { must_exist: true, ..name }, Update)
}

fn rename(from: Name, to: Name, flags: u64) -> Call {
    let how = match int(flags).cast_unsigned() {
        flags if flags & libc::RENAME_EXCHANGE != 0 => Rename::Exchange,
        flags if flags & libc::RENAME_NOREPLACE != 0 => Rename::NoReplace,
        _ => Rename::Replace,
    };
    Call::Rename(from.unfollowed(), to.unfollowed(), how)
}

fn socket(arguments: &[u64; 6]) -> Socket {
    Socket { descriptor: int(arguments[0]), address: arguments[1], length: arguments[2] }
}

pub(super) fn open(name: Name, flags: u64) -> Call {
    let creates = has(flags, libc::O_CREAT);
    // An `O_TMPFILE` has no name until it is linked; the path is that of its directory.
    let effect = if has(flags, libc::O_PATH) || has(flags, libc::O_TMPFILE) {
        Read
    } else if creates && has(flags, libc::O_EXCL) {
        Create
    } else if has(flags, libc::O_TRUNC) {
        Effect::Overwrite
    } else if creates || has(flags, libc::O_WRONLY) || has(flags, libc::O_RDWR) {
        Update
    } else {
        Effect::Open
    };
    let follow = effect.follows_links() && !has(flags, libc::O_NOFOLLOW);
    Call::Path(Name { follow, must_exist: !creates, ..name }, effect)
}

pub(super) fn clone(flags: u64) -> Call {
    if has(flags, libc::CLONE_UNTRACED) {
        TRACES
    } else if has(flags, libc::CLONE_NEWNS) {
        CHANGES_MOUNTS
    } else {
        Call::Harmless
    }
}
