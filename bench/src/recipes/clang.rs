//! Compiles and links C, for wasm or for this machine.

use crate::cache::Step;
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};

/// One compiler makes the wasm, the native programs and wasm2c's, so that they differ in nothing
/// else. This version is recent enough to use bulk memory by default, and to know `try_table`.
pub const CLANG: &str = "clang-22";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Platform {
    Wasm,
    Native,
}

/// The compiler's settings for a set of C files.
#[derive(Clone)]
pub struct Clang {
    pub platform: Platform,
    flags: Vec<String>,
    includes: Vec<PathBuf>,
    /// Part of whatever is linked.
    objects: Vec<PathBuf>,
}

impl Clang {
    /// `level` is a flag such as `-O2`.
    pub fn new(platform: Platform, level: &str) -> Self {
        let target: &[&str] = match platform {
            Platform::Wasm => &["--target=wasm32-wasi", "-Wno-deprecated"],
            // Wasm has no fused multiply-add, and a fused one would change the output.
            Platform::Native => &["-march=native", "-ffp-contract=off"],
        };
        Self { platform, flags: Vec::new(), includes: Vec::new(), objects: Vec::new() }
            .flags(target)
            .flags(&[level])
    }

    /// For the processors that wasmweld builds for by default.
    pub fn portable(self) -> Self {
        let cpu = if cfg!(target_arch = "x86_64") { "-march=x86-64-v2" } else { "-mcpu=generic" };
        self.flags(&[cpu])
    }

    pub fn flags(mut self, flags: &[&str]) -> Self {
        self.flags.extend(flags.iter().map(|&flag| flag.to_owned()));
        self
    }

    /// Flags that a native build goes without.
    pub fn wasm_flags(self, flags: &[&str]) -> Self {
        if self.platform == Platform::Wasm { self.flags(flags) } else { self }
    }

    pub fn include(mut self, folder: &Path) -> Self {
        self.includes.push(folder.to_owned());
        self
    }

    pub fn also_linking(mut self, source: &Path) -> Result<Self> {
        self.objects.push(self.compile(source)?);
        Ok(self)
    }

    /// Compiles one C file to an object.
    pub fn compile(&self, source: &Path) -> Result<PathBuf> {
        Ok(self.compile_timed(source)?.path)
    }

    pub fn compile_timed(&self, source: &Path) -> Result<crate::cache::Artifact> {
        let stem = source.file_stem().context("a source file has no name")?;
        let object = format!("{}.o", stem.display());
        let mut step = self.step()?;
        for folder in &self.includes {
            step = step.arguments(["-I"]).inputs([folder]);
        }
        step.arguments(["-c", "-o", &object]).inputs([source]).produce(&object)
    }

    pub fn compile_all(&self, sources: &[PathBuf]) -> Result<Vec<PathBuf>> {
        sources.iter().map(|source| self.compile(source)).collect()
    }

    /// Links objects and archives into `NAME.wasm`, or the executable `NAME`.
    pub fn link(&self, name: &str, objects: &[PathBuf], flags: &[&str]) -> Result<PathBuf> {
        let (output, platform_flags) = match self.platform {
            // Debian's libc has DWARF, which would be most of a small module.
            Platform::Wasm => (
                format!("{name}.wasm"),
                ["--no-wasm-opt", "-Wl,--strip-debug,-z,stack-size=1048576"],
            ),
            Platform::Native => (name.to_owned(), ["-lm", "-fuse-ld=lld"]),
        };
        let step = self
            .step()?
            .inputs(objects)
            .inputs(&self.objects)
            .arguments(platform_flags)
            .arguments(flags);
        Ok(step.arguments(["-o", &output]).produce(&output)?.path)
    }

    fn step(&self) -> Result<Step> {
        let step = Step::new(CLANG).arguments(&self.flags);
        if self.platform == Platform::Native { step.for_this_processor() } else { Ok(step) }
    }
}
