//! Finds a Rust toolchain that can compile the runtime. The build script shares this file.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

/// The oldest Rust that compiles the runtime.
pub const MINIMUM_VERSION: &str = env!("CARGO_PKG_RUST_VERSION");

#[derive(Clone, Debug)]
pub struct Toolchain {
    pub rustc: PathBuf,
    pub sysroot: PathBuf,
    /// What `rustc -vV` prints.
    pub description: String,
}

impl Toolchain {
    /// A toolchain for `triple`, and its name for that target. One that has `core` compiled comes
    /// before one that has only the source.
    pub fn find_for(triple: &str) -> Option<(Self, String)> {
        let triples = [triple.to_owned(), triple.replace("-gnu", "-musl").replace("-msvc", "-gnu")];
        let mut with_source = None;
        for toolchain in Self::installed() {
            if let Some(triple) = triples.iter().find(|triple| toolchain.has_core(triple)) {
                return Some((toolchain, triple.clone()));
            }
            if with_source.is_none() && toolchain.core_source().is_file() {
                with_source = Some((toolchain, triple.to_owned()));
            }
        }
        with_source
    }

    /// Every toolchain that is new enough, the user's choice first.
    pub fn installed() -> impl Iterator<Item = Self> {
        let toolchains = candidates().into_iter().filter_map(|rustc| Self::probe(&rustc).ok());
        toolchains
            .filter(|toolchain| numbers(toolchain.field("release")) >= numbers(MINIMUM_VERSION))
    }

    pub fn probe(rustc: &Path) -> io::Result<Self> {
        let sysroot = PathBuf::from(run(command(rustc).args(["--print", "sysroot"]))?.trim_end());
        // A rustup proxy would choose anew in each directory that it runs in.
        let rustc = Some(sysroot.join("bin").join(rustc_file()))
            .filter(|it| it.is_file())
            .unwrap_or(rustc.into());
        let description = run(command(&rustc).arg("-vV"))?;
        Ok(Self { rustc, sysroot, description })
    }

    /// The value of one line of the description, such as `host`.
    pub fn field(&self, name: &str) -> &str {
        let mut lines = self.description.lines();
        lines.find_map(|line| line.strip_prefix(name)?.strip_prefix(": ")).unwrap_or_default()
    }

    /// Whether `core` is installed for this target, as by `rustup target add`.
    pub fn has_core(&self, triple: &str) -> bool {
        let files = fs::read_dir(libraries(&self.sysroot, triple)).into_iter().flatten().flatten();
        files.into_iter().any(|file| file.file_name().to_string_lossy().starts_with("libcore-"))
    }

    /// Where Rust's own source is, if it is installed.
    pub fn source(&self) -> PathBuf {
        self.sysroot.join("lib/rustlib/src/rust")
    }

    pub fn core_source(&self) -> PathBuf {
        self.source().join("library/core/src/lib.rs")
    }
}

/// Where a sysroot keeps a target's libraries.
pub fn libraries(sysroot: &Path, triple: &str) -> PathBuf {
    sysroot.join("lib/rustlib").join(triple).join("lib")
}

fn rustc_file() -> String {
    format!("rustc{}", env::consts::EXE_SUFFIX)
}

fn candidates() -> Vec<PathBuf> {
    if let Some(rustc) = env::var_os("WASMWELD_RUSTC") {
        return vec![rustc.into()];
    }
    let mut directories: Vec<_> =
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).collect();
    directories.extend(env::home_dir().map(|home| home.join(".cargo/bin")));
    directories.push("/usr/bin".into());

    let mut candidates = Vec::from_iter(env::var_os("RUSTC").map(PathBuf::from));
    for rustc in directories.iter().map(|directory| directory.join(rustc_file())) {
        if rustc.is_absolute() && rustc.is_file() && !candidates.contains(&rustc) {
            candidates.push(rustc);
        }
    }
    candidates
}

/// `1.95.0-nightly` gives `[1, 95, 0]`.
fn numbers(version: &str) -> Vec<u32> {
    version.split(['.', '-']).map_while(|part| part.parse().ok()).collect()
}

/// A call of rustc that neither downloads a toolchain nor looks for a jobserver it cannot reach.
pub fn command(rustc: &Path) -> Command {
    let mut command = Command::new(rustc);
    command.env("RUSTUP_AUTO_INSTALL", "0").stdin(Stdio::null());
    command.env_remove("MAKEFLAGS").env_remove("MFLAGS").env_remove("CARGO_MAKEFLAGS");
    command
}

/// Gives what the command prints, or an error with what it complained of.
pub fn run(command: &mut Command) -> io::Result<String> {
    let program = command.get_program().display().to_string();
    let output = command
        .output()
        .map_err(|error| io::Error::other(format!("cannot run {program}: {error}")))?;
    if !output.status.success() {
        let complaint = String::from_utf8_lossy(&output.stderr);
        return Err(io::Error::other(format!("{program} failed ({})\n{complaint}", output.status)));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
