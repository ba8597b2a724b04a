//! The programs that are measured, and what each is given to do.

use anyhow::Result;
use std::path::PathBuf;
use wasmweld_bench::recipes::clang::{Clang, Platform};
use wasmweld_bench::recipes::libraries::Exceptions;
use wasmweld_bench::recipes::several_modules::Graph;
use wasmweld_bench::recipes::{gc, programs, several_modules};
use wasmweld_bench::tools;

pub struct Program {
    pub name: &'static str,
    pub origin: Origin,
    /// The file of `workloads/` that is its standard input.
    pub workload: Option<&'static str>,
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

pub enum Origin {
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

pub const HELLO: Program = Program::new("hello", Origin::Source(programs::hello));

pub const PROGRAMS: &[Program] = &[
    Program::new("sqlite", Origin::Source(programs::sqlite)).reading("shop.sql"),
    Program::new("zstd", Origin::Source(programs::zstd)),
    Program::new("zlib", Origin::Source(programs::zlib)),
    Program {
        twin: Some("zlib"),
        ..Program::new(
            "zlib-shared",
            Origin::SharedLibraries(several_modules::zlib_as_shared_library),
        )
    },
    Program::new("lua", Origin::Source(|clang| programs::lua(clang, Exceptions::Standard)))
        .reading("mixed.lua"),
    Program::new("quickjs", Origin::Source(programs::quickjs)).reading("mixed.js"),
    Program::new("sodium-symmetric", Origin::Source(programs::sodium_symmetric)),
    Program::new("sodium-public-key", Origin::Source(programs::sodium_public_key)),
    Program {
        // A solver's way of saying that its last answer was `unsat`.
        status: 20,
        ..Program::new("boolector", Origin::Installed("wasm/boolector.wasm"))
            .reading("arithmetic.smt2")
    },
    Program {
        // No banner and no footer, which has times in it.
        arguments: &["-Q", "-T"],
        share: Some("wasm/yosys-share"),
        ..Program::new("yosys", Origin::Installed("wasm/yosys.wasm")).reading("synthesis.ys")
    },
    Program::new("text", Origin::Source(programs::text)),
    Program::new("numeric", Origin::Source(programs::numeric)),
    Program::new("imaging", Origin::Source(programs::imaging)),
    Program::new("control", Origin::Source(programs::control)),
    Program::new("routes", Origin::Source(several_modules::routes_as_one_module)),
    Program {
        twin: Some("routes"),
        ..Program::new("routes-split", Origin::Modules(several_modules::routes_as_three_modules))
    },
    Program::new("ruby", Origin::InstalledLibrary("wasm/ruby.wasm")),
];

/// These have a table of their own, against V8.
pub const GC_PROGRAMS: &[Program] = &[
    Program::new("trees", Origin::Text("gc/trees.wat")).calling("main"),
    Program::new("cache", Origin::Text("gc/cache.wat")).calling("main"),
    Program::new("methods", Origin::Text("gc/methods.wat")).calling("main"),
    Program::new("strings", Origin::Text("gc/strings.wat")).calling("main"),
    Program::new("orders", Origin::Kotlin("gc/orders.kt")),
    Program::new("rays", Origin::Kotlin("gc/rays.kt")),
];

/// These have tables of their own.
pub const COMPONENTS: &[Program] = &[
    Program::new("scalar-calls", Origin::ComponentText("components/calls.wat")).calling("scalars"),
    Program::new("string-calls", Origin::ComponentText("components/calls.wat")).calling("strings"),
    Program::new("sqlite-component", Origin::Adapted(programs::sqlite)).reading("shop.sql"),
    Program::new("zstd-component", Origin::Adapted(programs::zstd)),
    Program::new("quickjs-component", Origin::Adapted(programs::quickjs)).reading("mixed.js"),
];

/// It loads its largest chip's database, and has nothing to place.
pub const NEXTPNR: Program = Program {
    arguments: &["--hx8k", "--package", "ct256"],
    ..Program::new("nextpnr", Origin::Installed("wasm/nextpnr-ice40.wasm"))
};

impl Program {
    const fn new(name: &'static str, origin: Origin) -> Self {
        Self {
            name,
            origin,
            workload: None,
            arguments: &[],
            entry: None,
            status: 0,
            share: None,
            twin: None,
        }
    }

    const fn reading(self, workload: &'static str) -> Self {
        Self { workload: Some(workload), ..self }
    }

    const fn calling(self, entry: &'static str) -> Self {
        Self { entry: Some(entry), ..self }
    }

    pub fn can_run(&self) -> bool {
        !matches!(self.origin, Origin::InstalledLibrary(_))
    }

    /// Whether it is too much for the peers that work on a whole program at once.
    pub fn is_huge(&self) -> Result<bool> {
        Ok(self.wasm()?.root.metadata()?.len() > 10_000_000)
    }

    pub fn wasm(&self) -> Result<Graph> {
        let clang = Clang::new(Platform::Wasm, "-O2");
        let root = match self.origin {
            Origin::Source(recipe) => recipe(clang)?,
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
