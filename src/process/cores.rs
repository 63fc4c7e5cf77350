//! The processor's cores: how many there are, and helper threads that make use of the spare ones.

use std::sync::OnceLock;

/// How many cores this process may use. Asking takes a dozen system calls, so it is done once.
pub fn count() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Wraps the work of a new thread so that it, and the threads it starts, keep off the caller's core. Linux starts a
/// thread beside its parent, and may leave it there with another core idle for longer than a whole build takes.
pub fn elsewhere<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    #[cfg(target_os = "linux")]
    let busy = rustix::thread::sched_getcpu();
    move || {
        #[cfg(target_os = "linux")]
        if let Some(mut allowed) =
            rustix::thread::sched_getaffinity(None).ok().filter(|_| busy < rustix::thread::CpuSet::MAX_CPU)
        {
            allowed.unset(busy);
            // With one core there is nowhere else to go.
            let _ = rustix::thread::sched_setaffinity(None, &allowed);
        }
        work()
    }
}
