//! Lets `fstat` pass without a stop where it comes disguised as a call with a path.
//!
//! glibc 2.33 to 2.38 asks for `newfstatat(descriptor, "", AT_EMPTY_PATH)`, once for nearly every file that is
//! opened. The filter cannot read the path, and the flag does not promise that it is empty. But it sees where the
//! call is made and where the path lies, and a library's constant lies at a fixed distance from its code. So the
//! first such calls are examined, and the filters of later commands know them by that distance.

use std::sync::{Mutex, MutexGuard};

use super::tracee::{CallInfo, Tracee};
use crate::sync::lock;

/// The loader and the C library have one each, and so has every static program.
const MOST_SITES: usize = 8;
/// A library is loaded at a new address each time, but always at the start of a page.
pub(super) const WITHIN_PAGE: u32 = 0xfff;

/// An instruction that makes the call, and how far behind it the empty text lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Site {
    pub place_in_page: u32,
    pub distance: u32,
}

pub(super) fn known_sites() -> MutexGuard<'static, Vec<Site>> {
    static SITES: Mutex<Vec<Site>> = Mutex::new(Vec::new());
    lock(&SITES)
}

#[derive(Default)]
pub(super) struct Examiner {
    examined: Vec<Site>,
}

impl Examiner {
    pub fn examine(&mut self, tracee: Tracee, call: &CallInfo) {
        let [_, text, _, flags, ..] = call.arguments;
        if call.value != libc::SYS_newfstatat || i32::try_from(flags) != Ok(libc::AT_EMPTY_PATH) {
            return;
        }
        let Ok(distance) = u32::try_from(text.wrapping_sub(call.instruction)) else { return };
        let place_in_page = u32::try_from(call.instruction & u64::from(WITHIN_PAGE)).unwrap_or_default();
        let site = Site { place_in_page, distance };
        if self.examined.len() == MOST_SITES || self.examined.contains(&site) {
            return;
        }
        self.examined.push(site);
        let mut first_byte = [1];
        if matches!(tracee.read(text, &mut first_byte), Ok(true)) && first_byte == [0] {
            let maps = std::fs::read_to_string(format!("/proc/{}/maps", tracee.0)).unwrap_or_default();
            let holder = constant_of(&maps, text);
            let mut sites = known_sites();
            let is_sure = holder.is_some() && holder == constant_of(&maps, call.instruction);
            if is_sure && sites.len() < MOST_SITES && !sites.contains(&site) {
                sites.push(site);
            }
        }
    }
}

/// The device and inode of the file from which the address is mapped, if it cannot be written to.
fn constant_of(maps: &str, address: u64) -> Option<(&str, &str)> {
    maps.lines().find_map(|line| {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let [range, rights, _, device, inode, ..] = fields[..] else { return None };
        let (start, end) = range.split_once('-')?;
        let range = u64::from_str_radix(start, 16).ok()?..u64::from_str_radix(end, 16).ok()?;
        (range.contains(&address) && !rights.contains('w') && inode != "0").then_some((device, inode))
    })
}
