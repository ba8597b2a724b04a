//! Real programs give the same output on every target.

use std::path::Path;

use wasmweld_bench::recipes::clang::{Clang, Platform};
use wasmweld_bench::recipes::programs;
use wasmweld_tests::{Scratch, tools};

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

#[test]
fn boolector_answers_as_on_the_host() {
    // 57599 is 239 times 241.
    compare(&tools::installed("wasm/boolector.wasm"), "", FACTORS, "#b11101111");
}

#[test]
fn sqlite_fills_a_database_as_on_the_host() {
    let sqlite = programs::sqlite(Clang::new(Platform::Wasm, "-O0")).unwrap();
    compare(&sqlite, "squares.db", SQUARES, "ok\n");
}

fn compare(program: &Path, arguments: &str, input: &str, expected: &str) {
    let run = |target: &str, runners: &[&str]| {
        let built = Scratch::new();
        let build = built.command(&format!("wasmweld build --dir . -o program {target}"));
        build.arg(program).run().success();
        let run_with = |runner: &&str| {
            let scratch = Scratch::new();
            scratch.copy(built.path("program"), "program");
            let outcome =
                scratch.command(&format!("{runner} ./program {arguments}")).stdin(input).run();
            outcome.stdout_has(expected);
            let contents: Vec<_> =
                arguments.split_whitespace().map(|file| scratch.read(file)).collect();
            (outcome.status, outcome.stdout, contents)
        };
        runners.iter().map(run_with).collect::<Vec<_>>()
    };
    let native = run("", &[""]).remove(0);
    for (target, runners) in [
        ("aarch64-linux", &["qemu-aarch64", "qemu-aarch64 -p 65536"][..]),
        ("riscv64-linux", &["qemu-riscv64"]),
        ("s390x-linux", &["qemu-s390x"]),
    ] {
        let results = run(&format!("--target {target}"), runners);
        assert!(results.iter().all(|result| *result == native), "{target} differs");
    }
}
