//! The programs that are measured.

use crate::program::Group::{Own, SetAside};
use crate::program::Input::{Installed, Workload};
use crate::program::{Input, Origin, Program};
use wasmweld_bench::recipes::libraries::{self, Exceptions};
use wasmweld_bench::recipes::{programs, several_modules, toolchains};

pub const HELLO: Program = Program::new("hello", Origin::Source(programs::hello));

const PROSE: Input = Installed("src/sqlite/sqlite3.h");
const JSON: Input = Installed("src/quickjs/docs/package-lock.json");
const GO: Origin = Origin::Toolchain(toolchains::go);
const ZIG: Origin = Origin::Toolchain(toolchains::zig);

pub const PROGRAMS: &[Program] = &[
    Program::new("sqlite", Origin::Source(programs::sqlite))
        .reading(Workload("shop.sql"))
        .trained_on(Workload("training/library.sql"))
        .also_by_clang(),
    Program::new("lua", Origin::Source(|clang| programs::lua(clang, Exceptions::Standard)))
        .reading(Workload("mixed.lua"))
        .trained_on(Workload("training/puzzles.lua"))
        .also_by_clang(),
    Program::new("quickjs", Origin::Source(programs::quickjs))
        .reading(Workload("mixed.js"))
        .trained_on(Workload("training/puzzles.js"))
        .also_by_clang(),
    Program::new("python", Origin::Installed("wasm/python.wasm"))
        .reading(Workload("mixed.py"))
        .trained_on(Workload("training/puzzles.py")),
    // A solver's way of saying that its last answer was `unsat`.
    Program { status: 20, ..Program::new("boolector", Origin::Installed("wasm/boolector.wasm")) }
        .reading(Workload("arithmetic.smt2"))
        .trained_on(Workload("training/squares.smt2")),
    Program {
        share: Some("wasm/yosys-share"),
        ..Program::new("yosys", Origin::Installed("wasm/yosys.wasm"))
    }
    // No banner and no footer, which has times in it.
    .given(&["-Q", "-T"])
    .reading(Workload("synthesis.ys"))
    .trained_on(Workload("training/filter.ys")),
    Program::new("tree-sitter", Origin::Driven(libraries::tree_sitter))
        .reading(Installed("src/quickjs/quickjs.c"))
        .trained_on(Installed("src/zstd/compress/zstd_compress.c"))
        .also_by_clang(),
    Program::new("zstd", Origin::Source(programs::zstd)),
    Program::new("zlib", Origin::Source(programs::zlib)),
    Program::new("lz4", Origin::Driven(libraries::lz4)),
    Program::new("xz", Origin::Driven(libraries::xz)),
    Program::new("webp", Origin::Driven(libraries::webp)),
    Program::new("pcre2", Origin::Driven(libraries::pcre2)),
    Program::new("sodium-symmetric", Origin::Source(programs::sodium_symmetric)),
    Program::new("sodium-public-key", Origin::Source(programs::sodium_public_key)),
    Program::new("text", Origin::Source(programs::text)),
    Program::new("markdown", Origin::Rust)
        .reading(Installed("src/node/CHANGELOG.md"))
        .trained_on(Installed("src/node/README.md")),
    Program::new("png", Origin::Rust),
    Program::new("keccak", Origin::Rust),
    Program::new("blake3", Origin::Rust),
    Program::new("bigint", Origin::Rust),
    Program::new("raster", Origin::Rust),
    Program::new("go-format", GO)
        .given(&["format"])
        .reading(Installed("src/go/net/http/serve_test.go"))
        .trained_on(Installed("src/go/net/http/server.go")),
    Program::new("go-gzip", GO).given(&["gzip"]).reading(PROSE),
    Program::new("zig-format", ZIG)
        .given(&["format"])
        .reading(Installed("src/zig/zig/AstGen.zig"))
        .trained_on(Installed("src/zig/mem.zig")),
    Program::new("assemblyscript", Origin::Toolchain(toolchains::assemblyscript)).reading(PROSE),
    Program::new("wren", Origin::Driven(libraries::wren))
        .reading(Workload("mixed.wren"))
        .trained_on(Workload("training/puzzles.wren"))
        .also_by_clang()
        .among(SetAside),
    Program::new("rhai", Origin::Rust)
        .reading(Workload("mixed.rhai"))
        .trained_on(Workload("training/puzzles.rhai"))
        .among(SetAside),
    Program::new("bzip2", Origin::Driven(libraries::bzip2)).among(SetAside),
    Program::new("libdeflate", Origin::Driven(libraries::libdeflate)).among(SetAside),
    Program::new("opus", Origin::Driven(libraries::opus)).among(SetAside),
    Program::new("secp256k1", Origin::Driven(libraries::secp256k1)).among(SetAside),
    Program::new("jpeg", Origin::Rust).among(SetAside),
    Program::new("aes", Origin::Rust).among(SetAside),
    Program::new("brotli", Origin::Rust).reading(PROSE).among(SetAside),
    Program::new("chess", Origin::Rust).among(SetAside),
    Program::new("diff", Origin::Rust).reading(PROSE).among(SetAside),
    Program::new("go-json", GO).given(&["json"]).reading(JSON).among(SetAside),
    Program::new("zig-json", ZIG).given(&["json"]).reading(JSON).among(SetAside),
    Program::new("numeric", Origin::Source(programs::numeric)).among(Own),
    Program::new("imaging", Origin::Source(programs::imaging)).among(Own),
    Program::new("control", Origin::Source(programs::control)).among(Own),
    Program::new("routes", Origin::Source(several_modules::routes_as_one_module)).among(Own),
    Program::new("routes-split", Origin::Modules(several_modules::routes_as_three_modules))
        .twin_of("routes")
        .among(Own),
    Program::new("zlib-shared", Origin::SharedLibraries(several_modules::zlib_as_shared_library))
        .twin_of("zlib")
        .among(Own),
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
    Program::new("sqlite-component", Origin::Adapted(programs::sqlite))
        .reading(Workload("shop.sql")),
    Program::new("zstd-component", Origin::Adapted(programs::zstd)),
    Program::new("quickjs-component", Origin::Adapted(programs::quickjs))
        .reading(Workload("mixed.js")),
];

/// It loads its largest chip's database, and has nothing to place.
pub const NEXTPNR: Program = Program {
    arguments: &["--hx8k", "--package", "ct256"],
    ..Program::new("nextpnr", Origin::Installed("wasm/nextpnr-ice40.wasm"))
};

/// Its argument is the number of threads.
pub const THREADED: Program =
    Program::new("rayon", Origin::Toolchain(toolchains::rust_with_threads));

/// C libraries, built for a 64-bit memory. Each gives a digest of what its driver would print.
pub const WIDE_PROGRAMS: &[Program] = &[
    Program::new("zlib-64", Origin::Wide("zlib", libraries::zlib)).calling("run"),
    Program::new("zstd-64", Origin::Wide("zstd", libraries::zstd)).calling("run"),
    Program::new("lz4-64", Origin::Wide("lz4", libraries::lz4)).calling("run"),
    Program::new("xz-64", Origin::Wide("xz", libraries::xz)).calling("run"),
    Program::new("pcre2-64", Origin::Wide("pcre2", libraries::pcre2)).calling("run"),
];
