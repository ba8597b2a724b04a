//! Compiling a module from a Cargo build script.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::error::{Diagnostic, Kind, Printable, Result};
use crate::options::{BoundsChecks, Directory, Emit, Optimization, Options};
use crate::target::Target;

/// Compiles a module to a static library for Cargo's target, links the crate with it, and writes
/// safe bindings to `NAME.rs` in `OUT_DIR`. Cargo runs the script again when any module changes.
///
/// ```no_run
/// // In build.rs:
/// wasmweld_compiler::Builder::new("wasm/calc.wasm").search_path("wasm").compile();
/// ```
///
/// The crate then has `mod calc { include!(concat!(env!("OUT_DIR"), "/calc.rs")); }`.
#[derive(Clone, Debug)]
#[must_use = "nothing happens until `compile` is called"]
pub struct Builder {
    input: PathBuf,
    cpu: Option<String>,
    options: Options,
}

impl Builder {
    pub fn new(input: impl Into<PathBuf>) -> Self {
        let options = Options { emit: Emit::StaticLibrary, ..Options::default() };
        Self { input: input.into(), cpu: None, options }
    }

    /// Names the library, its symbols and its files. By default this is the input's stem.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.options.name = Some(name.into());
        self
    }

    /// Satisfies the import `name` with the module in `file`.
    pub fn link(mut self, name: impl Into<String>, file: impl Into<PathBuf>) -> Self {
        self.options.links.push((name.into(), file.into()));
        self
    }

    /// Adds a directory in which to look for imports by name.
    pub fn search_path(mut self, directory: impl Into<PathBuf>) -> Self {
        self.options.search_paths.push(directory.into());
        self
    }

    /// Builds the file or directory `host` into the library, which reads it as `guest`.
    pub fn embed(mut self, host: impl Into<PathBuf>, guest: impl Into<OsString>) -> Self {
        self.options.grants.embedded.push(Directory::new(host, guest));
        self
    }

    /// Chooses the CPU, as `--cpu` does. By default it is the target's portable one.
    pub fn cpu(mut self, cpu: impl Into<String>) -> Self {
        self.cpu = Some(cpu.into());
        self
    }

    pub fn bounds_checks(mut self, bounds_checks: BoundsChecks) -> Self {
        self.options.bounds_checks = bounds_checks;
        self
    }

    /// By default the module is fully optimised, whatever Cargo's profile.
    pub fn optimization(mut self, optimization: Optimization) -> Self {
        self.options.optimization = optimization;
        self
    }

    /// Makes the library write a profile whenever an instance is freed, as `--profile-generate` does.
    pub fn profile_generate(mut self, profile_generate: bool) -> Self {
        self.options.profile_generate = profile_generate;
        self
    }

    /// Adds a profile to optimise by, as `--profile-use` does.
    pub fn profile_use(mut self, file: impl Into<PathBuf>) -> Self {
        self.options.profiles.push(file.into());
        self
    }

    /// The default size of an instance's native stack, as `--stack-size` gives it.
    pub fn stack_size(mut self, bytes: u64) -> Self {
        self.options.stack_size = Some(bytes);
        self
    }

    /// Runs host functions on the calling thread's own stack, as `--host-stack` does.
    pub fn host_stack(mut self, host_stack: bool) -> Self {
        self.options.host_stack = host_stack;
        self
    }

    /// Gives the bindings `Instance::interrupter`, as `--interruptible` does.
    pub fn interruptible(mut self, interruptible: bool) -> Self {
        self.options.interruptible = interruptible;
        self
    }

    /// Carries the module's DWARF over, as `-g` does.
    pub fn debug_info(mut self, debug_info: bool) -> Self {
        self.options.debug_info = debug_info;
        self
    }

    /// Recompiles only the functions that have changed, as `--cache` does. That writes outside
    /// `OUT_DIR`, to the user's cache.
    pub fn cache(mut self, cache: bool) -> Self {
        self.options.cache = cache;
        self
    }

    /// Like [`Builder::try_compile`], but prints an error and fails the build script.
    pub fn compile(self) {
        if let Err(error) = self.try_compile() {
            eprintln!("{error}");
            std::process::exit(1);
        }
    }

    /// Writes the library, its header and its bindings, and prints Cargo's instructions.
    pub fn try_compile(mut self) -> Result<()> {
        let directory = PathBuf::from(variable("OUT_DIR")?);
        let triple = variable("TARGET")?;
        self.options.target = Target::new(Some(&triple), self.cpu.as_deref())?;
        crate::payload::refuse_output(&directory, &self.options.grants)?;
        let input = crate::load(&self.input)?;
        let name = crate::library_name(&input, &self.options);
        let artifact = crate::build(&input, &self.options, &())?;

        // MinGW's toolchain names its libraries as Unix does.
        let is_mingw = triple.contains("-windows-gnu");
        let library = if is_mingw {
            format!("lib{name}.a")
        } else {
            self.options.target.file_name(Emit::StaticLibrary, &name)
        };
        write(&directory.join(library), &artifact.bytes)?;
        for (extension, text) in [("h", artifact.header), ("rs", artifact.bindings)] {
            write(
                &directory.join(format!("{name}.{extension}")),
                text.unwrap_or_default().as_bytes(),
            )?;
        }
        // A name from the input must not be able to start an instruction of its own.
        let instruct = |key: &str, value: &str| println!("cargo::{key}={}", Printable(value));
        for warning in &artifact.warnings {
            instruct("warning", &warning.message);
        }
        for file in &artifact.files {
            instruct("rerun-if-changed", &file.to_string_lossy());
        }
        instruct("rustc-link-search", &format!("native={}", directory.display()));
        instruct("rustc-link-lib", &format!("static={name}"));
        Ok(())
    }
}

fn variable(name: &str) -> Result<String, Diagnostic> {
    env::var(name).map_err(|error| {
        Diagnostic::new(Kind::Usage, format!("cannot read {name}: {error}"))
            .note("`Builder` is for build scripts, for which Cargo sets it")
    })
}

fn write(path: &Path, contents: &[u8]) -> Result<(), Diagnostic> {
    let failure =
        |error| Diagnostic::new(Kind::Io, format!("cannot write {}: {error}", path.display()));
    fs::write(path, contents).map_err(failure)
}
