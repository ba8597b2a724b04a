//! Everything that a build can be asked for.

use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use wasmweld_runtime::abi;

use crate::error::{Diagnostic, Kind};
use crate::target::{System, Target};

/// Start from [`Options::default`], and set the fields that differ.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// `--link`: the file that satisfies each import name.
    pub links: Vec<(String, PathBuf)>,
    /// `-L`: where to look for imports by name.
    pub search_paths: Vec<PathBuf>,
    /// A function import that nothing satisfies traps when called.
    pub allow_undefined: bool,
    pub emit: Emit,
    /// The prefix of a library's C symbols; by default, the input's stem.
    pub name: Option<String>,
    /// The export that an executable calls, with arguments parsed from its command line. By
    /// default it calls `_start`.
    pub invoke: Option<String>,
    /// `--arg`: what comes between an executable's name and the arguments that it is given.
    pub arguments: Vec<OsString>,
    pub grants: Grants,
    pub target: Target,
    pub optimization: Optimization,
    pub bounds_checks: BoundsChecks,
    /// `--profile-generate`: the program counts what it does, and writes a profile when it ends.
    pub profile_generate: bool,
    /// `--profile-use`: the profiles to optimise by. Their counts are added up.
    pub profiles: Vec<PathBuf>,
    /// The bytes of native stack that wasm code has; by default, 8 MiB. In a library it is the
    /// default of each instance's options.
    pub stack_size: Option<u64>,
    /// A library's host functions run on the calling thread's own stack, as a host in Java or
    /// JavaScript needs.
    pub host_stack: bool,
    /// A library's host can end a running call, with `NAME_instance_interrupt`.
    pub interruptible: bool,
    /// `-g`: write DWARF, and give trap reports files and lines.
    pub debug_info: bool,
    /// Leave out the names of functions.
    pub strip: bool,
    /// Limits [`Emit::Clif`] and [`Emit::Assembly`] to the function of this name.
    pub function: Option<String>,
    /// The most threads to use; by default, one a core. The output does not depend on it.
    pub jobs: Option<std::num::NonZeroUsize>,
    /// Reuse the work of earlier builds from the user's cache, and keep this one's there. The output
    /// does not depend on it.
    pub cache: bool,
    /// An lld or a GNU ld to use instead of the built-in linker.
    pub linker: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Emit {
    #[default]
    Executable,
    Object,
    StaticLibrary,
    SharedLibrary,
    /// Cranelift's IR, as text.
    Clif,
    Assembly,
    /// An executable that runs initialisation steps and calls exports as its standard input asks.
    /// Its entries are the exported functions and globals, in order.
    #[doc(hidden)]
    Script {
        /// Generate a library's code, where `base` is an argument.
        as_library: bool,
    },
}

impl Emit {
    /// Whether a host calls the output, and defines the function imports that remain.
    pub fn is_library(self) -> bool {
        matches!(self, Self::Object | Self::StaticLibrary | Self::SharedLibrary)
    }

    /// Whether it is analysed and compiled as a library is.
    pub(crate) fn has_library_code(self) -> bool {
        self.is_library() || self == Self::Script { as_library: true }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Optimization {
    /// `-O0`: compile fast, and keep every local for the debugger.
    None,
    /// `-O1`: optimise each function alone.
    Functions,
    /// `-O2`: also inline, and restructure loops.
    #[default]
    Full,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BoundsChecks {
    /// 32-bit memories rely on guard pages, and traps on signal handlers.
    #[default]
    Guard,
    /// Every access is compared. Needs little address space and no signal handlers.
    Explicit,
}

/// What a program may reach through WASI, beyond arguments, standard streams, clocks and randomness.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Grants {
    /// Each directory's path on the host, and the path that the program sees.
    pub directories: Vec<(PathBuf, String)>,
    /// Each variable's name and value. Without a value, it is read when the program runs.
    pub variables: Vec<(String, Option<String>)>,
    /// The whole environment and file system.
    pub allow_all: bool,
    /// A component may open sockets and look names up. `allow_all` includes it.
    pub allow_net: bool,
    /// More directories, after `directories`. Their names need not be UTF-8.
    pub os_directories: Vec<Directory>,
    /// More variables, after `variables`. They need not be UTF-8.
    pub os_variables: Vec<(OsString, Option<OsString>)>,
    /// Directories beneath which nothing can be changed.
    pub read_only_directories: Vec<Directory>,
    /// Files and directories that are built into an executable or a library, and are read-only.
    pub embedded: Vec<Directory>,
}

/// A granted directory. A `host` that starts with `$ORIGIN` is relative to the executable's folder.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Directory {
    pub host: PathBuf,
    /// The path that the program sees.
    pub guest: OsString,
}

impl Directory {
    pub fn new(host: impl Into<PathBuf>, guest: impl Into<OsString>) -> Self {
        Self { host: host.into(), guest: guest.into() }
    }
}

impl Grants {
    /// Each with whether it is read-only.
    pub(crate) fn all_directories(&self) -> Vec<(Directory, bool)> {
        let named = self.directories.iter().map(|(host, guest)| Directory::new(host, guest));
        let writable = named.chain(self.os_directories.iter().cloned()).map(|it| (it, false));
        writable.chain(self.read_only_directories.iter().map(|it| (it.clone(), true))).collect()
    }

    pub(crate) fn has_files(&self) -> bool {
        self.allow_all || !self.embedded.is_empty() || !self.all_directories().is_empty()
    }

    pub(crate) fn all_variables(&self) -> Vec<(&OsStr, Option<&OsStr>)> {
        let texts = self.variables.iter();
        let texts = texts.map(|(name, value)| (name.as_ref(), value.as_deref().map(OsStr::new)));
        texts
            .chain(self.os_variables.iter().map(|(name, value)| (&**name, value.as_deref())))
            .collect()
    }
}

impl Options {
    /// Refuses values that make no sense, and options that the output would ignore.
    pub(crate) fn check(&self) -> Result<(), Diagnostic> {
        let usage = |message: &str| Diagnostic::new(Kind::Usage, message);
        if self.stack_size.is_some_and(|size| !abi::STACK_SIZES.contains(&size)) {
            let (least, most) = (abi::STACK_SIZES.start() >> 10, abi::STACK_SIZES.end() >> 30);
            return Err(usage(&format!("--stack-size must be from {least}K to {most}G")));
        }
        if self.arguments.iter().any(|argument| argument.as_encoded_bytes().contains(&0)) {
            return Err(usage("an argument cannot hold a NUL"));
        }
        if self.profile_generate && !self.profiles.is_empty() {
            return Err(usage("--profile-generate cannot be used with --profile-use").help(
                "build once with the first, run the program, and build again with the second",
            ));
        }
        let grants = &self.grants;
        if grants.allow_all && !grants.read_only_directories.is_empty() {
            let note = "the directory could be changed through the grant of the whole file system";
            return Err(usage("--dir-read-only cannot be used with --allow-all").note(note));
        }
        if self.emit == Emit::Executable && (self.host_stack || self.interruptible) {
            return Err(usage("--host-stack and --interruptible are for libraries")
                .help("make one with --emit staticlib"));
        }
        if !self.emit.is_library() {
            return Ok(());
        }
        if self.host_stack && self.target.system() == System::Windows {
            return Err(Diagnostic::new(
                Kind::Unsupported("--host-stack"),
                "--host-stack is not supported on Windows",
            ));
        }
        if grants.allow_all
            || grants.allow_net
            || !grants.all_directories().is_empty()
            || !grants.all_variables().is_empty()
            || !self.arguments.is_empty()
        {
            let help = "a library's host grants these to each instance, in the options that the header declares";
            return Err(
                usage("--dir, --dir-read-only, --env, --arg, --allow-net and --allow-all are for executables").help(help)
            );
        }
        if self.invoke.is_some() {
            let note = "a library has a C function for every export";
            return Err(usage("--invoke is for executables").note(note));
        }
        Ok(())
    }
}
