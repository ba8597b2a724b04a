//! Shared memories and wasi-threads, in executables for every target and in libraries.

use wasmweld_tests::{Scratch, foreign, seeds};

use crate::cross::{on_each_system, on_each_target};

/// The numbers of the jobs in `jobs.wat` that never end.
const ENDLESS: [u32; 3] = [1, 2, 4];

/// Those that end a program, with its status and what it says.
const ENDINGS: [(u32, i32, &str); 4] = [
    (5, 42, ""),
    (6, 134, "wasm trap: integer divide by zero\n  at divide"),
    (7, 134, "wasm trap: out of bounds memory access\n  at stray"),
    (8, 134, "wasm trap: call stack exhausted\n  at overflow"),
];

const CONFIGURATIONS: [&str; 3] = ["", "--bounds-checks explicit", "-O0"];

fn with_files(names: &[&str]) -> Scratch {
    let scratch = Scratch::new();
    for name in names {
        scratch.copy(format!("tests/with_tools/threads/{name}"), name);
    }
    scratch
}

fn litmus_with(options: &str, rounds: u32) {
    let scratch = with_files(&["litmus.wat"]);
    // On x86-64, QEMU lets AArch64's `ldar` pass an earlier `stlr`, also in a C program.
    for test in u32::from(options.contains("aarch64"))..4 {
        scratch
            .wasmweld(&format!("run litmus.wat {options} --invoke forbidden -- {test} {rounds}"))
            .prints("0\n");
    }
}

fn stress_with(options: &str, rounds: u32) {
    let scratch = with_files(&["stress.wat"]);
    (0..8).for_each(|name| _ = scratch.write(format!("files/{name}"), name.to_string()));
    let command = format!("run stress.wat {options} --dir files --invoke stress -- {rounds}");
    scratch.wasmweld(&command).prints(&format!("{}\n", 1 + rounds / 500));
}

fn endings_with(options: &str) {
    let scratch = with_files(&["jobs.wat"]);
    let race = |theirs, ours| {
        scratch.wasmweld(&format!("run jobs.wat {options} --invoke race -- {theirs} {ours}"))
    };
    for (index, (job, status, report)) in ENDINGS.into_iter().enumerate() {
        let endless = ENDLESS[index % ENDLESS.len()];
        for outcome in [race(job, endless), race(endless, job), race(job, job)] {
            outcome.exits(status).stderr_has(report);
            assert_eq!(outcome.stderr.matches("wasm trap").count(), usize::from(status == 134));
        }
    }
    race(1, 0).success();
    scratch.wasmweld(&format!("run jobs.wat {options} --invoke relay -- 200")).prints("200\n");
}

fn script_with(options: &str) {
    let scratch = with_files(&["script.wast"]);
    scratch
        .wasmweld(&format!("wast script.wast {options}"))
        .prints("16 passed, 0 failed, 0 skipped\n");
}

#[test]
fn no_race_has_a_forbidden_outcome() {
    CONFIGURATIONS.into_iter().for_each(|options| litmus_with(options, 1_000_000));
}

#[test]
fn aarch64_gets_the_instructions_that_keep_a_load_after_a_store() {
    let command = "build litmus.wat --target aarch64-linux --emit asm --function store_x -o -";
    with_files(&["litmus.wat"]).wasmweld(command).stdout_has(" stlr ").stdout_has(" ldar ");
}

#[test]
fn threads_open_close_and_grow_at_once() {
    stress_with("", 1_000_000);
    stress_with("--bounds-checks explicit", 100_000);
}

#[test]
fn any_thread_ends_them_all_with_one_report() {
    CONFIGURATIONS.into_iter().for_each(endings_with);
}

#[test]
fn a_script_runs_its_threads() {
    CONFIGURATIONS.into_iter().chain(["--as-library"]).for_each(script_with);
}

/// Were its stack kept, each thread would take 10 MB of the 600 MB of addresses.
#[test]
fn a_thread_that_has_ended_leaves_nothing_behind() {
    let scratch = with_files(&["jobs.wat"]);
    scratch.wasmweld("build jobs.wat --invoke relay --bounds-checks explicit").success();
    scratch.shell("ulimit -v 600000; ./jobs 5000").prints("5000\n");
}

fn elsewhere(options: &str) {
    let rounds = seeds("THREAD_ROUNDS", 0..20_000).end as u32;
    litmus_with(options, rounds);
    stress_with(options, rounds);
    endings_with(options);
    script_with(options);
}

fn on_a_machine(architecture: &str) {
    elsewhere(&format!("--target {architecture}-linux"));
}

fn on_a_system(target: &str) {
    elsewhere(&foreign::options(target));
}

on_each_target!(on_a_machine);
on_each_system!(on_a_system);

#[test]
fn rusts_threads_share_files_while_one_is_blocked() {
    let scratch = with_files(&["guest.rs.in"]);
    scratch.run("rustc --target wasm32-wasip1-threads --crate-name guest -O guest.rs.in").success();
    for grant in ["--dir .", "--allow-all"] {
        let script = format!(
            "wasmweld build guest.wasm {grant}; rm -f back; mkfifo back
            timeout 60 ./guest <back | (exec 3>back; read -r line; echo \"heard $line\" >&3; cat)"
        );
        let outcome = scratch.shell(&script);
        assert_eq!(outcome.prints("heard 15 8100\n").stderr, "");
    }
}

#[test]
fn a_host_limits_and_stops_a_librarys_threads() {
    let scratch = with_files(&["jobs.wat", "greeter.wat", "host.c"]);
    for (kind, options) in [
        ("staticlib", ""),
        ("staticlib", "--bounds-checks explicit --host-stack"),
        ("cdylib", "-O0"),
    ] {
        let script = format!(
            "rm -f lib*; wasmweld build jobs.wat --emit {kind} --interruptible {options}
            wasmweld build greeter.wat --emit {kind} {options}
            cc host.c -L. -ljobs -lgreeter -pthread -o host; LD_LIBRARY_PATH=. timeout 100 ./host"
        );
        scratch.shell(&script).prints("done\n");
    }
}

#[test]
fn what_threads_cannot_have_is_refused_by_name() {
    let scratch = with_files(&["jobs.wat"]);
    let imports = r#"(import "wasi" "thread-spawn" (func (param i32) (result i32)))
        (import "env" "memory" (memory 1 1 shared)) (func (export "_start"))"#;
    let start = r#"(func (export "wasi_thread_start") (param i32 i32))"#;
    scratch
        .write("lost.wat", imports)
        .write("objects.wat", format!("{imports} {start} (type (struct))"));
    scratch.wasmweld("build lost.wat").fails("exports no `wasi_thread_start`");
    scratch.wasmweld("build objects.wat").fails("threads together with GC objects");
    scratch.wasmweld("flatten jobs.wat -o flat.wasm").fails("spawns threads cannot be flattened");
    scratch.wasmweld("bundle jobs.wat -o all.wasm").success();
    scratch.wasmweld("run all.wasm --invoke relay -- 3").prints("3\n");
}
