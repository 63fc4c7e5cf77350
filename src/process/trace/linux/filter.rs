//! The seccomp program that picks the calls at which a process stops. All others run at full speed.

use std::sync::LazyLock;

use libc::{BPF_ABS, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_JSET, BPF_K, BPF_LD, BPF_RET, BPF_W, c_long, sock_filter};

use super::calls;

/// `AUDIT_ARCH_X86_64` or `AUDIT_ARCH_AARCH64`.
const ARCHITECTURE: u32 = if cfg!(target_arch = "x86_64") { 0xC000_003E } else { 0xC000_00B7 };
/// The calls of the x32 interface are numbered from here on.
const X32: u32 = 0x4000_0000;

// Offsets in `seccomp_data`.
const NUMBER_FIELD: u32 = 0;
const ARCHITECTURE_FIELD: u32 = 4;
const FIRST_ARGUMENT_FIELD: u32 = 16;

/// Whether the call is one of the 64-bit interface, the only one that we can read.
pub(super) fn is_native(architecture: u32, number: c_long) -> bool {
    architecture == ARCHITECTURE && !(c_long::from(X32)..2 * c_long::from(X32)).contains(&number)
}

pub(super) fn program() -> &'static [sock_filter] {
    static PROGRAM: LazyLock<Vec<sock_filter>> = LazyLock::new(build);
    &PROGRAM
}

#[expect(clippy::cast_possible_truncation, clippy::cast_sign_loss, reason = "codes, numbers and jumps are small")]
fn build() -> Vec<sock_filter> {
    let jump = |test: u32, k: u32, yes: usize, no: usize| sock_filter {
        code: (BPF_JMP | test | BPF_K) as u16,
        jt: yes as u8,
        jf: no as u8,
        k,
    };
    let load = |k: u32| sock_filter { code: (BPF_LD | BPF_W | BPF_ABS) as u16, jt: 0, jf: 0, k };
    let answer = |k: u32| sock_filter { code: (BPF_RET | BPF_K) as u16, jt: 0, jf: 0, k };
    let (stop, pass) = (answer(libc::SECCOMP_RET_TRACE), answer(libc::SECCOMP_RET_ALLOW));
    let mut program = vec![
        load(ARCHITECTURE_FIELD),
        jump(BPF_JEQ, ARCHITECTURE, 1, 0),
        stop,
        load(NUMBER_FIELD),
        jump(BPF_JGE, X32, 0, 1),
        stop,
        // A ring opens files without a call for each. Programs fall back to plain calls when there is none.
        jump(BPF_JEQ, libc::SYS_io_uring_setup as u32, 0, 1),
        answer(libc::SECCOMP_RET_ERRNO | libc::ENOSYS as u32),
        jump(BPF_JEQ, libc::SYS_clone as u32, 0, 4),
        load(FIRST_ARGUMENT_FIELD),
        jump(BPF_JSET, calls::CLONE_FLAGS, 0, 1),
        stop,
        pass,
    ];
    // The kernel runs the program for every call's number when it is installed, so neighbours are tested as a range.
    let mut numbers: Vec<u32> = calls::numbers().map(|number| number as u32).collect();
    numbers.sort_unstable();
    let ranges: Vec<&[u32]> = numbers.chunk_by(|one, next| one + 1 == *next).collect();
    for (position, range) in ranges.iter().enumerate() {
        let tests_left = 2 * (ranges.len() - position - 1);
        program.push(jump(BPF_JGE, range[0], 0, tests_left + 1));
        program.push(jump(BPF_JGE, range[range.len() - 1] + 1, 0, tests_left + 1));
    }
    program.extend([pass, stop]);
    program
}
