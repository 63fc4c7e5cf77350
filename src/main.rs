//! Arguments in, exit status out.
//!
//! With glibc this is C's `main`. Rust's own would first read `/proc/self/maps`, only to name a stack overflow as such,
//! and that shows in a run of one command.

#![cfg_attr(all(target_os = "linux", target_env = "gnu", not(test)), no_main)]

// Loading libgcc_s takes a twentieth of a short run, and only its unwinder is used. This links that in instead.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

#[cfg(all(target_os = "linux", target_env = "gnu", not(test)))]
// SAFETY: with `no_main`, nothing else has this name.
#[unsafe(export_name = "main")]
extern "C" fn start() -> std::ffi::c_int {
    modbuild::process::prepare_streams();
    main()
}

fn main() -> ! {
    // SAFETY: no thread has been started yet.
    unsafe { modbuild::remote::hide_headers() };
    std::process::exit(modbuild::cli::main().into())
}
