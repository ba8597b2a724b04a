//! Real programs give the same output on every target.

use std::path::PathBuf;
use std::process::ExitStatus;
use std::sync::OnceLock;

use wasmweld_bench::recipes::clang::{Clang, Platform};
use wasmweld_bench::recipes::programs;
use wasmweld_tests::{Scratch, foreign, tools};

const FACTORS: &str = "(set-option :produce-models true) (set-logic QF_BV)
    (declare-const p (_ BitVec 8)) (declare-const q (_ BitVec 8))
    (assert (= (bvmul ((_ zero_extend 8) p) ((_ zero_extend 8) q)) (_ bv57599 16)))
    (assert (bvult p q))
    (check-sat) (get-value (p q)) (exit)";

const SQUARES: &str = "CREATE TABLE squares (n INTEGER PRIMARY KEY, square TEXT);
    WITH RECURSIVE c(n) AS (VALUES (1) UNION ALL SELECT n + 1 FROM c WHERE n < 2000)
    INSERT INTO squares SELECT n, printf('%x', n * n) FROM c;
    CREATE INDEX by_square ON squares (square);
    DELETE FROM squares WHERE n % 3 = 0;
    SELECT count(*), max(square), avg(n / 7.0) FROM squares;
    PRAGMA integrity_check;";

super::on_each_target!(boolector_answers_as_on_the_host, sqlite_writes_as_on_the_host);
super::on_each_system!(
    #[ignore = "tests/cross runs it"]
    both_do_as_on_linux
);

fn both_do_as_on_linux(target: &str) {
    let (options, runners) = (format!("--target {target}"), [foreign::runner(target)]);
    compare_boolector(&options, &runners);
    compare_sqlite(&options, &runners);
}

fn boolector_answers_as_on_the_host(architecture: &str) {
    compare_boolector(&format!("--target {architecture}-linux"), &emulators(architecture));
}

fn sqlite_writes_as_on_the_host(architecture: &str) {
    compare_sqlite(&format!("--target {architecture}-linux"), &emulators(architecture));
}

/// With the smallest pages and the largest.
fn emulators(architecture: &str) -> [String; 2] {
    [4096, 65536].map(|size| format!("qemu-{architecture} -p {size}"))
}

fn compare_boolector(options: &str, runners: &[String]) {
    static NATIVE: OnceLock<Vec<Effects>> = OnceLock::new();
    let wasm = tools::installed("wasm/boolector.wasm");
    let program = Program { wasm, file: None, input: FACTORS };
    let native = &NATIVE.get_or_init(|| program.run("", &[String::new()]))[0];
    // 57599 is 239 times 241.
    assert!(native.output.contains("#b11101111"), "{}", native.output);
    program.compare(options, runners, native);
}

fn compare_sqlite(options: &str, runners: &[String]) {
    static NATIVE: OnceLock<Vec<Effects>> = OnceLock::new();
    let wasm = programs::sqlite(Clang::new(Platform::Wasm, "-O0")).unwrap();
    let program = Program { wasm, file: Some("squares.db"), input: SQUARES };
    let native = &NATIVE.get_or_init(|| program.run("", &[String::new()]))[0];
    assert!(
        native.output.starts_with("1334|") && native.output.ends_with("ok\n"),
        "{}",
        native.output
    );
    program.compare(options, runners, native);
}

struct Program {
    wasm: PathBuf,
    /// Its argument: a file that it writes.
    file: Option<&'static str>,
    input: &'static str,
}

struct Effects {
    status: ExitStatus,
    output: String,
    file: Option<Vec<u8>>,
}

impl Program {
    fn compare(&self, options: &str, runners: &[String], native: &Effects) {
        for emulated in self.run(options, runners) {
            assert_eq!((emulated.status, &emulated.output), (native.status, &native.output));
            assert!(emulated.file == native.file, "the files differ");
        }
    }

    fn run(&self, options: &str, runners: &[String]) -> Vec<Effects> {
        let built = Scratch::new();
        let build = built.command(&format!("wasmweld build --dir . -o program.exe {options}"));
        build.arg(&self.wasm).run().success();
        let run_with = |runner| {
            let scratch = Scratch::new();
            let command =
                scratch.command(&format!("{runner} {}", built.path("program.exe").display()));
            let outcome = command.args(self.file).stdin(self.input).run();
            let file = self.file.map(|name| scratch.read(name));
            Effects { status: outcome.status, output: outcome.stdout, file }
        };
        runners.iter().map(run_with).collect()
    }
}
