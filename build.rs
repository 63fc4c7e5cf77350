//! Links `modbuild` at a fixed address on Linux, as distributions link compilers.
//!
//! Relocating its 9,000 pointers takes a seventh of a run that starts one command. `modbuild-remote`, which talks to the
//! network, keeps its random address.

fn main() {
    let setting = |name: &str| std::env::var(name).unwrap_or_default();
    let is_static = setting("CARGO_CFG_TARGET_FEATURE").contains("crt-static");
    if setting("CARGO_CFG_TARGET_OS") == "linux" && setting("CARGO_CFG_TARGET_ENV") == "gnu" && !is_static {
        println!("cargo::rustc-link-arg-bin=modbuild=-no-pie");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
