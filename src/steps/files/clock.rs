//! The clock that stamps files.

use std::sync::LazyLock;
use std::time::Duration;

pub const SECOND: i64 = 1_000_000_000;

fn nanoseconds(clock: rustix::time::ClockId) -> i64 {
    let time = rustix::time::clock_gettime(clock);
    time.tv_sec * SECOND + time.tv_nsec
}

/// No file written before now has a later time than this.
pub fn now() -> i64 {
    nanoseconds(rustix::time::ClockId::Realtime)
}

/// No file written from now on has an earlier time than this. The kernel stamps files from a clock that lags.
pub fn file_clock() -> i64 {
    #[cfg(target_os = "linux")]
    return nanoseconds(rustix::time::ClockId::RealtimeCoarse);
    #[cfg(not(target_os = "linux"))]
    return now() - SECOND / 100;
}

/// What the file clock showed when this was first called, which a run does before it reads anything.
pub fn start_of_run() -> i64 {
    static START: LazyLock<i64> = LazyLock::new(file_clock);
    *START
}

/// Sleeps, for a few milliseconds at most, until files written before `time` can be told from those written next.
pub fn let_file_clock_pass(time: i64) {
    for _ in (0..100).take_while(|_| file_clock() <= time) {
        std::thread::sleep(Duration::from_micros(250));
    }
}
