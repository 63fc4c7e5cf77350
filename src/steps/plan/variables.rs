//! The environment variables that known compilers read, and that change what they make.

use std::ffi::OsString;
use std::sync::OnceLock;

use crate::process::is_c_compiler;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Compiler {
    C,
    Rust,
    Java,
    Go,
}

/// By its name without a directory.
pub fn compiler(name: &str) -> Option<Compiler> {
    match name {
        "rustc" | "rustdoc" | "cargo" => Some(Compiler::Rust),
        "javac" | "java" | "kotlinc" | "scalac" => Some(Compiler::Java),
        "go" => Some(Compiler::Go),
        "cpp" | "ld" | "gfortran" | "pkg-config" | "pkgconf" => Some(Compiler::C),
        _ => is_c_compiler(name).then_some(Compiler::C),
    }
}

impl Compiler {
    pub const ALL: [Self; 4] = [Self::C, Self::Rust, Self::Java, Self::Go];

    #[rustfmt::skip]
    pub fn variables(self) -> &'static [&'static str] {
        match self {
            Self::C => &[
                "CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "OBJC_INCLUDE_PATH", "OBJCPLUS_INCLUDE_PATH",
                "LIBRARY_PATH", "LD_RUN_PATH", "COMPILER_PATH", "GCC_EXEC_PREFIX", "CCC_OVERRIDE_OPTIONS",
                "CXX_MODULE_MAPPER", "SOURCE_DATE_EPOCH", "SDKROOT", "MACOSX_DEPLOYMENT_TARGET",
                "NIX_CFLAGS_COMPILE", "NIX_LDFLAGS", "PKG_CONFIG_PATH", "PKG_CONFIG_LIBDIR", "PKG_CONFIG_SYSROOT_DIR",
            ],
            Self::Rust => &[
                "RUSTFLAGS", "RUSTDOCFLAGS", "RUSTC", "RUSTC_WRAPPER", "RUSTC_BOOTSTRAP", "RUSTUP_TOOLCHAIN",
                "CARGO_ENCODED_RUSTFLAGS", "CARGO_BUILD_RUSTFLAGS", "CARGO_BUILD_TARGET", "CARGO_TARGET_DIR",
            ],
            Self::Java => &["CLASSPATH", "JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "JDK_JAVAC_OPTIONS"],
            Self::Go => &[
                "GOOS", "GOARCH", "GOAMD64", "GOARM", "GOFLAGS", "GOEXPERIMENT", "GOROOT", "GOTOOLCHAIN",
                "CGO_ENABLED", "CGO_CFLAGS", "CGO_CXXFLAGS", "CGO_LDFLAGS",
            ],
        }
    }

    /// Those that are set in modbuild's own environment.
    pub fn inherited(self) -> &'static [(&'static str, OsString)] {
        static SET: [OnceLock<Vec<(&str, OsString)>>; 4] = [const { OnceLock::new() }; 4];
        SET[self as usize]
            .get_or_init(|| self.variables().iter().filter_map(|name| Some((*name, std::env::var_os(name)?))).collect())
    }
}
