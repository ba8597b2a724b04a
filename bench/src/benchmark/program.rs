//! What the benchmark knows of a program: where it comes from, and what it is given to do.

use anyhow::Result;
use clap::ValueEnum;
use std::fs::File;
use std::io::Read;
use std::path::PathBuf;
use wasmparser::{Chunk, Encoding, Parser, Payload};
use wasmweld_bench::recipes::clang::{Clang, Platform};
use wasmweld_bench::recipes::libraries::Library;
use wasmweld_bench::recipes::several_modules::Graph;
use wasmweld_bench::recipes::{gc, programs, toolchains};
use wasmweld_bench::tools;

#[derive(Clone, Copy)]
pub struct Program {
    pub name: &'static str,
    pub origin: Origin,
    pub group: Group,
    pub input: Option<Input>,
    /// Another input, from which an application's or an interpreter's profile is taken.
    pub training_input: Option<Input>,
    /// Whether clang too builds it with a profile, which takes three times as long.
    pub has_clang_profile: bool,
    pub arguments: &'static [&'static str],
    /// The export that is called, and whose result is printed, if it is not `_start`.
    pub entry: Option<&'static str>,
    /// What it exits with.
    pub status: i32,
    /// The installed folder that it reads as `/share`. It then reads `/workloads` too.
    pub share: Option<&'static str>,
    /// The same program as one module. Only that one counts towards a mean.
    pub twin: Option<&'static str>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Group {
    /// By others, and studied when the compiler is tuned
    Studied,
    /// By others, and never profiled or read
    SetAside,
    /// Written for this benchmark
    Own,
}

/// A program's standard input.
#[derive(Clone, Copy)]
pub enum Input {
    /// A file of `workloads/`.
    Workload(&'static str),
    Installed(&'static str),
}

#[derive(Clone, Copy)]
pub enum Origin {
    /// A C library, with the driver that has the program's name.
    Driven(fn(Clang) -> Result<Library>),
    /// A driver and its library, with no WASI and a 64-bit memory.
    Wide(&'static str, fn(Clang) -> Result<Library>),
    /// The driver in `programs/crates` that has the program's name.
    Rust,
    Toolchain(fn() -> Result<PathBuf>),
    Source(fn(Clang) -> Result<PathBuf>),
    Modules(fn(Clang) -> Result<Graph>),
    SharedLibraries(fn(Clang) -> Result<Graph>),
    /// A program that is published as wasm.
    Installed(&'static str),
    /// A module that needs a JavaScript host, and so is compiled and never run.
    InstalledLibrary(&'static str),
    /// These two name a file of `programs/`.
    Text(&'static str),
    Kotlin(&'static str),
    /// A component, made of a program for preview 1 with the adapter.
    Adapted(fn(Clang) -> Result<PathBuf>),
    ComponentText(&'static str),
}

impl Program {
    pub const fn new(name: &'static str, origin: Origin) -> Self {
        Self {
            name,
            origin,
            group: Group::Studied,
            input: None,
            training_input: None,
            has_clang_profile: false,
            arguments: &[],
            entry: None,
            status: 0,
            share: None,
            twin: None,
        }
    }

    pub const fn reading(self, input: Input) -> Self {
        Self { input: Some(input), ..self }
    }

    pub const fn trained_on(self, input: Input) -> Self {
        Self { training_input: Some(input), ..self }
    }

    pub const fn also_by_clang(self) -> Self {
        Self { has_clang_profile: true, ..self }
    }

    pub const fn given(self, arguments: &'static [&'static str]) -> Self {
        Self { arguments, ..self }
    }

    pub const fn among(self, group: Group) -> Self {
        Self { group, ..self }
    }

    pub const fn twin_of(self, twin: &'static str) -> Self {
        Self { twin: Some(twin), ..self }
    }

    pub const fn calling(self, entry: &'static str) -> Self {
        Self { entry: Some(entry), ..self }
    }

    /// The run from which its profile is taken.
    pub fn training(&self) -> Option<Self> {
        Some(self.reading(self.training_input?))
    }

    pub fn input_path(&self) -> Result<Option<PathBuf>> {
        let path = self.input.map(|input| match input {
            Input::Workload(name) => Ok(tools::source("workloads").join(name)),
            Input::Installed(name) => tools::installed(name),
        });
        path.transpose()
    }

    /// The same source, compiled for this machine.
    pub fn native(&self) -> Result<Result<PathBuf, &'static str>> {
        let clang = Clang::new(Platform::Native, "-O2");
        Ok(match self.origin {
            Origin::Source(recipe) => Ok(recipe(clang)?),
            Origin::Driven(library) => Ok(programs::drive(self.name, library(clang)?)?),
            Origin::Modules(_) | Origin::SharedLibraries(_) | Origin::Wide(..) => Err("see twin"),
            Origin::Installed(_) | Origin::InstalledLibrary(_) => Err("no source"),
            Origin::Rust | Origin::Toolchain(_) => Err("not C"),
            Origin::Text(_) | Origin::Kotlin(_) => Err("needs GC"),
            Origin::Adapted(_) | Origin::ComponentText(_) => Err("a component"),
        })
    }

    pub fn can_run(&self) -> bool {
        !matches!(self.origin, Origin::InstalledLibrary(_))
    }

    /// Whether it is too much for the peers that work on a whole program at once.
    pub fn is_huge(&self) -> Result<bool> {
        Ok(code_section_size(File::open(self.wasm()?.root)?)? > 10_000_000)
    }

    pub fn wasm(&self) -> Result<Graph> {
        let clang = Clang::new(Platform::Wasm, "-O2");
        let root = match self.origin {
            Origin::Source(recipe) => recipe(clang)?,
            Origin::Driven(library) => programs::drive(self.name, library(clang)?)?,
            Origin::Wide(driver, library) => programs::wide(driver, library)?,
            Origin::Rust => toolchains::rust(self.name)?,
            Origin::Toolchain(recipe) => recipe()?,
            Origin::Modules(recipe) | Origin::SharedLibraries(recipe) => return recipe(clang),
            Origin::Installed(name) | Origin::InstalledLibrary(name) => tools::installed(name)?,
            Origin::Adapted(recipe) => programs::adapted(clang, recipe)?,
            Origin::Text(file) | Origin::ComponentText(file) => {
                gc::text(&tools::source("programs").join(file))?
            }
            Origin::Kotlin(file) => gc::kotlin(&tools::source("programs").join(file))?,
        };
        Ok(Graph { root, links: Vec::new() })
    }

    /// The directories that it is granted, each as `HOST::GUEST`.
    pub fn directories(&self) -> Result<Vec<String>> {
        let Some(share) = self.share else { return Ok(Vec::new()) };
        Ok(vec![
            format!("{}::/share", tools::installed(share)?.display()),
            format!("{}::/workloads", tools::source("workloads").display()),
        ])
    }
}

/// A component counts as all code. This reads no further than it must: a child's peak memory starts
/// from this process's, so a large module that had been read here would count against every compiler.
pub fn code_section_size(mut wasm: File) -> Result<u64> {
    let (mut parser, mut pending) = (Parser::new(0), Vec::new());
    let mut at_end = false;
    loop {
        match parser.parse(&pending, at_end)? {
            Chunk::NeedMoreData(count) => {
                at_end = wasm.by_ref().take(count as u64).read_to_end(&mut pending)? == 0;
            }
            Chunk::Parsed { payload: Payload::CodeSectionStart { size, .. }, .. } => {
                return Ok(size.into());
            }
            Chunk::Parsed {
                payload: Payload::Version { encoding: Encoding::Component, .. },
                ..
            } => {
                return Ok(wasm.metadata()?.len());
            }
            Chunk::Parsed { payload: Payload::End(_), .. } => return Ok(0),
            Chunk::Parsed { consumed, .. } => drop(pending.drain(..consumed)),
        }
    }
}
