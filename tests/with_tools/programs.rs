//! Real programs, built by the benchmark's recipes, give the answers that they give under Wasmtime.

use object::read::elf::{ElfFile64, ProgramHeader};
use object::{Endianness, elf};
use serde_json::Value;
use wasmweld_bench::recipes::clang::{Clang, Platform};
use wasmweld_bench::recipes::libraries::Exceptions;
use wasmweld_bench::recipes::{programs, several_modules};
use wasmweld_tests::{Scratch, repository, tools};

fn clang(level: &str) -> Clang {
    Clang::new(Platform::Wasm, level)
}

fn workload(name: &str) -> Vec<u8> {
    std::fs::read(repository("bench/workloads").join(name)).unwrap()
}

/// Builds a program, of which at most one function in 200 may be left to Cranelift's allocator.
#[track_caller]
fn build(scratch: &Scratch, arguments: &str) {
    let outcome = scratch.wasmweld(&format!("build {arguments} --timings --message-format json"));
    let mut messages = outcome.success().stderr.lines().map(serde_json::from_str::<Value>);
    let codegen = messages.find_map(|it| it.ok().filter(|it| it["phase"] == "codegen")).unwrap();
    if cfg!(target_arch = "x86_64") {
        let counts = codegen["fallbacks"].as_object().unwrap().values();
        let fallbacks: u64 = counts.map(|count| count.as_u64().unwrap()).sum();
        assert!(200 * fallbacks < codegen["reallocated"].as_u64().unwrap(), "{codegen}");
    }
}

fn hello() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(programs::hello(clang("-O2")).unwrap(), "hello.wasm");
    scratch
}

#[test]
fn hello_world_is_small_and_static_and_needs_nothing_on_the_path() {
    let scratch = hello();
    scratch.command("wasmweld build hello.wasm -o hello").env("PATH", "").run().success();
    scratch.run("./hello").prints("Hello, world!\n");

    let bytes = scratch.read("hello");
    assert!(bytes.len() < 100_000, "hello world has {} bytes", bytes.len());
    let file = ElfFile64::<Endianness>::parse(&*bytes).unwrap();
    let mut segments = file.elf_program_headers().iter();
    assert!(segments.all(|segment| segment.p_type(file.endian()) != elf::PT_INTERP));
}

#[test]
fn hello_world_with_explicit_checks_runs_in_little_address_space() {
    let scratch = hello();
    scratch.wasmweld("build hello.wasm -o explicit --bounds-checks explicit").success();
    scratch.shell("ulimit -v 262144; ./explicit").prints("Hello, world!\n");

    scratch.wasmweld("build hello.wasm -o guarded").success();
    let refused = scratch.shell("ulimit -v 262144; ! ./guarded");
    refused.prints("").stderr_has("--bounds-checks explicit");
}

#[test]
fn boolector_answers_as_it_does_under_wasmtime() {
    const UNSATISFIABLE: i32 = 20;
    let scratch = Scratch::new();
    scratch.copy(tools::installed("wasm/boolector.wasm"), "boolector.wasm");
    scratch.write("problem.smt2", workload("arithmetic.smt2"));
    build(&scratch, "boolector.wasm --dir . -o boolector");

    let expected = scratch.run("wasmtime run -Ccache=n --dir . boolector.wasm problem.smt2");
    expected.exits(UNSATISFIABLE).stdout_has(&format!("(p #b{:016b})", 40009)).stdout_has("unsat");
    assert_eq!(
        scratch.run("./boolector problem.smt2").exits(UNSATISFIABLE).stdout,
        expected.stdout
    );
}

#[test]
fn sqlite_keeps_a_database_in_a_real_file() {
    let scratch = Scratch::new();
    scratch.copy(programs::sqlite(clang("-O0")).unwrap(), "sqlite.wasm");
    build(&scratch, "sqlite.wasm --dir . -o sqlite");
    let under_wasmtime = "wasmtime run -Ccache=n --dir . sqlite.wasm peer.db";
    let expected = scratch.command(under_wasmtime).stdin(workload("shop.sql")).run();
    expected.success().stdout_has("\nok\n");

    let shop = scratch.command("./sqlite shop.db").stdin(workload("shop.sql")).run();
    shop.prints(&expected.stdout);
    assert!(scratch.read("shop.db") == scratch.read("peer.db"), "the databases differ");
    // No journal or lock is left behind, and a later process finds the data.
    assert_eq!(scratch.files(), ["peer.db", "shop.db", "sqlite", "sqlite.wasm"]);
    let query = scratch.command("./sqlite shop.db").stdin("SELECT count(*) FROM customers").run();
    query.prints("5000\n");
}

const PROTECTED_CALLS: &str = r#"
    print(pcall(error, "plain", 0))
    print(select(2, pcall(error, { code = 7 })).code)
    print(pcall(function() error(select(2, pcall(error, "inner", 0)) .. " again", 0) end))
    print(xpcall(error, string.upper, "handled"))
    print(pcall(table.sort, { 3, 2, 1 }, function() error("through C", 0) end))
    print(pcall(function()
      local guard <close> = setmetatable({}, { __close = function() print("closed") end })
      error("unwinding", 0)
    end))

    local resume = coroutine.wrap(function() return pcall(function() error(coroutine.yield(1), 0) end) end)
    print(resume(), resume("after a yield"))

    local function endless() return (string.gsub("x", ".", endless)) end
    print(select(2, pcall(endless)):match("stack overflow"))

    local caught = 0
    for i = 1, 100000 do caught = caught + select(2, pcall(error, i)) end
    print(caught)
    error("uncaught", 0)
"#;

const PROTECTED_CALLS_OUTPUT: &str = "\
false\tplain
7
false\tinner again
false\tHANDLED
false\tthrough C
closed
false\tunwinding
1\tfalse\tafter a yield
stack overflow
5000050000
";

/// `instruction` is one that only this encoding has.
fn lua_recovers_from_errors(exceptions: Exceptions, instruction: &str) {
    let scratch = Scratch::new();
    scratch.copy(programs::lua(clang("-O1"), exceptions).unwrap(), "lua.wasm");
    let text = wasmprinter::print_bytes(scratch.read("lua.wasm")).unwrap();
    assert!(text.split_whitespace().any(|word| word == instruction), "no {instruction}");

    build(&scratch, "lua.wasm -o lua");
    let outcome = scratch.command("./lua").stdin(PROTECTED_CALLS).run();
    assert_eq!(outcome.exits(1).stderr_has("uncaught").stdout, PROTECTED_CALLS_OUTPUT);
}

#[test]
fn lua_recovers_from_errors_with_standard_exceptions() {
    lua_recovers_from_errors(Exceptions::Standard, "try_table");
}

#[test]
fn lua_recovers_from_errors_with_legacy_exceptions() {
    lua_recovers_from_errors(Exceptions::Legacy, "try");
}

#[test]
fn a_program_in_three_modules_prints_what_it_does_as_one() {
    let scratch = Scratch::new();
    scratch.copy(several_modules::routes_as_one_module(clang("-O2")).unwrap(), "whole.wasm");
    let expected = scratch.run("wasmtime run -Ccache=n whole.wasm");
    expected.success().stdout_has("total distance");

    let graph = several_modules::routes_as_three_modules(clang("-O2")).unwrap();
    let links = graph.links.iter().map(|(name, wasm)| format!("--link={name}={}", wasm.display()));
    let split = scratch.command("wasmweld run").arg(&graph.root).args(links).run();
    split.prints(&expected.stdout);
}

/// It uses atomic instructions on a memory that is not shared.
#[test]
fn nextpnr_places_and_routes_as_it_does_under_wasmtime() {
    let scratch = Scratch::new();
    scratch.copy(tools::installed("wasm/nextpnr-ice40.wasm"), "nextpnr.wasm");
    scratch.write("design.json", workload("counter.json"));
    let grants =
        format!("--dir . --dir {}::/share", tools::installed("wasm/nextpnr-share").display());
    let job = "--hx1k --package tq144 --json design.json --asc";
    scratch.wasmweld(&format!("run nextpnr.wasm {grants} -- {job} ours.asc")).success();
    scratch.run(&format!("wasmtime run -Ccache=n {grants} nextpnr.wasm {job} peer.asc")).success();
    assert!(scratch.read_text("peer.asc").contains(".logic_tile"));
    assert!(scratch.read("ours.asc") == scratch.read("peer.asc"), "the designs differ");
}
