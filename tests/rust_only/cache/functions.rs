//! `build --cache`

use wasmweld_tests::seeds;

use super::*;

const CONFIGURATIONS: [&str; 8] = [
    "--target x86_64-linux",
    "--target x86_64-linux -g",
    "--target x86_64-linux --cpu x86-64-v3 --bounds-checks explicit",
    "--target x86_64-linux -O0 -g",
    "--target x86_64-linux -O1",
    "--target aarch64-linux",
    "--target riscv64-linux -g",
    "--target s390x-linux",
];

#[test]
fn random_edits_give_the_same_bytes() {
    let scratch = Scratch::new();
    for seed in seeds("CACHE_SEEDS", 0..8) {
        let (mut rng, options) = (Rng::with_seed(seed), CONFIGURATIONS[seed as usize % 8]);
        let mut program = Program::random(&mut rng, 8);
        let mut hits = 0;
        for _ in 0..5 {
            program.write(&scratch);
            hits += build(&scratch, options).0;
            program.edit(&mut rng);
        }
        assert!(hits > 0, "seed {seed} never reused a function");
    }
}

#[test]
fn every_function_of_every_configuration_is_kept_apart() {
    let (scratch, _) = with_program(6);
    for options in CONFIGURATIONS {
        let (hits, misses) = build(&scratch, options);
        assert_eq!(build(&scratch, options), (hits + misses, 0), "{options}");
    }
}

#[test]
fn an_edit_recompiles_only_what_it_changes() {
    let (scratch, mut program) = with_program(20);
    build(&scratch, "-O1");
    // It moves the index and the position of every other function.
    program.functions.insert(0, (20, vec!["(local.set 0 (i32.clz (local.get 0)))".into()]));
    program.write(&scratch);
    // The glue for its export is like that of the others.
    assert_eq!(build(&scratch, "-O1").1, 1);
    program.functions[5].1.push("(local.set 0 (i32.ctz (local.get 0)))".into());
    program.write(&scratch);
    assert_eq!(build(&scratch, "-O1").1, 1);
}

#[test]
fn a_caller_follows_what_it_has_inlined_and_relied_on() {
    let scratch = Scratch::new();
    for (factor, global) in [(2, 10), (3, 10), (3, 20), (2, 10)] {
        let text = format!(
            r#"(global $g i32 (i32.const {global}))
               (func $factor (result i32) (i32.const {factor}))
               (func (export "f") (result i32) (i32.mul (call $factor) (global.get $g)))"#
        );
        scratch.write("app.wat", text);
        wasmweld(&scratch, "run app.wat --invoke f")
            .run()
            .prints(&format!("{}\n", factor * global));
    }
}

#[test]
fn only_run_uses_the_cache_unasked() {
    let (scratch, _) = with_program(1);
    for line in ["build app.wat", "run app.wat --no-cache", "build app.wat --cache --no-cache"] {
        wasmweld(&scratch, &format!("{line} --invoke f0 --timings")).run().stderr_has("codegen");
        assert!(!scratch.path("cache").exists(), "{line}");
    }
    let outcome = wasmweld(&scratch, "build app.wat --invoke f0 --cache --timings").run();
    outcome.success().stderr_has("cache hits: 0 of ");
    assert!(!entries(&scratch).is_empty());
}
