//! Arguments in, exit status out.

// Loading libgcc_s takes a twentieth of a short run, and only its unwinder is used. This links that in instead.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[link(name = "gcc_eh", kind = "static", modifiers = "-bundle")]
unsafe extern "C" {}

fn main() -> std::process::ExitCode {
    // SAFETY: no thread has been started yet.
    unsafe { modbuild::remote::hide_headers() };
    modbuild::cli::main()
}
