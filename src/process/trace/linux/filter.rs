//! The seccomp program that picks the calls at which a process stops. All others run at full speed.

use libc::{
    BPF_ABS, BPF_ALU, BPF_AND, BPF_JEQ, BPF_JGE, BPF_JMP, BPF_JSET, BPF_K, BPF_LD, BPF_MISC, BPF_RET, BPF_SUB, BPF_TAX,
    BPF_W, BPF_X, c_long, sock_filter,
};

use super::{calls, fstat};

/// `AUDIT_ARCH_X86_64` or `AUDIT_ARCH_AARCH64`.
const ARCHITECTURE: u32 = if cfg!(target_arch = "x86_64") { 0xC000_003E } else { 0xC000_00B7 };
/// The calls of the x32 interface are numbered from here on.
const X32: u32 = 0x4000_0000;

// Offsets in `seccomp_data`. Of a 64-bit field, a load there takes the lower half.
const NUMBER_FIELD: u32 = 0;
const ARCHITECTURE_FIELD: u32 = 4;
const INSTRUCTION_FIELD: u32 = 8;
const ARGUMENT_FIELDS: [u32; 4] = [16, 24, 32, 40];

/// Whether the call is one of the 64-bit interface, the only one that we can read.
pub(super) fn is_native(architecture: u32, number: c_long) -> bool {
    architecture == ARCHITECTURE && !(c_long::from(X32)..2 * c_long::from(X32)).contains(&number)
}

#[expect(clippy::cast_possible_truncation, reason = "a code has 16 bits")]
const fn statement(code: u32, k: u32) -> sock_filter {
    sock_filter { code: code as u16, jt: 0, jf: 0, k }
}

/// Skips `yes` or `no` instructions, by how the loaded value compares with `k`.
fn jump(test: u32, k: u32, yes: usize, no: usize) -> sock_filter {
    let [jt, jf] = [yes, no].map(|count| u8::try_from(count).expect("the program is short"));
    sock_filter { jt, jf, ..statement(BPF_JMP | test | BPF_K, k) }
}

fn load(field: u32) -> sock_filter {
    statement(BPF_LD | BPF_W | BPF_ABS, field)
}

fn number(call: c_long) -> u32 {
    u32::try_from(call).expect("calls have small numbers")
}

const STOP: sock_filter = statement(BPF_RET | BPF_K, libc::SECCOMP_RET_TRACE);
const PASS: sock_filter = statement(BPF_RET | BPF_K, libc::SECCOMP_RET_ALLOW);
const REFUSE: sock_filter = statement(BPF_RET | BPF_K, libc::SECCOMP_RET_ERRNO | libc::ENOSYS.cast_unsigned());

pub(super) fn program() -> Vec<sock_filter> {
    let mut program = vec![
        load(ARCHITECTURE_FIELD),
        jump(BPF_JEQ, ARCHITECTURE, 1, 0),
        STOP,
        load(NUMBER_FIELD),
        jump(BPF_JGE, X32, 0, 1),
        STOP,
    ];
    let special_cases = [
        // A ring opens files without a call for each. Programs fall back to plain calls when there is none.
        (libc::SYS_io_uring_setup, vec![REFUSE]),
        (libc::SYS_clone, vec![load(ARGUMENT_FIELDS[0]), jump(BPF_JSET, calls::CLONE_FLAGS, 0, 1), STOP, PASS]),
        (libc::SYS_newfstatat, unless_fstat()),
    ];
    for (call, decision) in special_cases {
        program.push(jump(BPF_JEQ, number(call), 0, decision.len()));
        program.extend(decision);
    }
    // The kernel runs the program for every call's number when it is installed, so neighbours are tested as a range.
    let mut numbers: Vec<u32> = calls::numbers().map(number).collect();
    numbers.sort_unstable();
    let ranges: Vec<&[u32]> = numbers.chunk_by(|one, next| one + 1 == *next).collect();
    for (position, range) in ranges.iter().enumerate() {
        let tests_left = 2 * (ranges.len() - position - 1);
        // Below the range it passes, within it stops, and above it the next range decides.
        program.push(jump(BPF_JGE, range[0], 0, tests_left + 1));
        program.push(jump(BPF_JGE, range[range.len() - 1] + 1, 0, tests_left + 1));
    }
    program.extend([PASS, STOP]);
    program
}

fn unless_fstat() -> Vec<sock_filter> {
    let mut decision = vec![load(ARGUMENT_FIELDS[3]), jump(BPF_JEQ, libc::AT_EMPTY_PATH.cast_unsigned(), 1, 0), STOP];
    for site in fstat::known_sites().iter() {
        decision.extend([
            load(INSTRUCTION_FIELD),
            statement(BPF_MISC | BPF_TAX, 0),
            statement(BPF_ALU | BPF_AND | BPF_K, fstat::WITHIN_PAGE),
            jump(BPF_JEQ, site.place_in_page, 0, 4),
            load(ARGUMENT_FIELDS[1]),
            statement(BPF_ALU | BPF_SUB | BPF_X, 0),
            jump(BPF_JEQ, site.distance, 0, 1),
            PASS,
        ]);
    }
    decision.push(STOP);
    decision
}
