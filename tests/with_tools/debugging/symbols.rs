//! What every build has: symbols, and tables for unwinding.

use object::{Object, ObjectSymbol};
use wasmweld_tests::Scratch;

use super::{TARGETS, programs};

#[test]
fn every_function_has_a_size_and_can_be_unwound() {
    let scratch = programs();
    for target in TARGETS {
        scratch
            .wasmweld(&format!("build app.wat -O1 --invoke run --target {target}-linux"))
            .success();
        let tables = scratch.run("llvm-dwarfdump-19 --eh-frame app");
        let bytes = scratch.read("app");
        let program = object::File::parse(&*bytes).unwrap();
        for name in ["run", "run.entry", "left.add", "right.add"] {
            let symbol = program.symbol_by_name(name).unwrap();
            let (start, end) = (symbol.address(), symbol.address() + symbol.size());
            assert!(start < end);
            tables.stdout_has(&format!("pc={start:08x}...{end:08x}"));
        }
    }
}

#[test]
fn qualified_names_are_demangled() {
    let scratch = Scratch::new();
    let module = r#"(module $M
          (func $_ZN4bank5splitEi) (func $_ZN4bank5share17h0123456789abcdefE) (func $_RNvC4bank4save)
          (func (export "f") (call 0) (call 1) (call 2)))
        (instance $Left-1 (instantiate $M))
        (instance $right (instantiate $M))
        (func (export "_start") (call (func $Left-1 "f")) (call (func $right "f")))"#;
    scratch.write("names.wat", module).wasmweld("build names.wat -O0").success();
    for tool in ["nm", "llvm-nm-19"] {
        let symbols = scratch.run(&format!("{tool} --demangle names"));
        for name in [" bank::split(int)", " bank::share", " bank::save"] {
            assert_eq!(symbols.stdout.matches(name).count(), 2, "{name} in {symbols}");
        }
        symbols.stdout_has(".left_1").stdout_has(" Left-1.f\n").stdout_has(" right.f\n");
    }
}

#[test]
fn stripping_leaves_indices() {
    let scratch = Scratch::new();
    let module = r#"(import "wasi_snapshot_preview1" "sched_yield" (func (result i32)))
        (func $confidential unreachable)
        (func (export "_start") (call $confidential))"#;
    scratch.write("secret.wat", module);
    for flags in ["", "-g"] {
        scratch.wasmweld(&format!("build secret.wat --strip {flags}")).success();
        scratch
            .run("./secret")
            .traps("unreachable")
            .stderr_has("at func1 (")
            .stderr_has("at func2 (");
        scratch.run("grep confidential secret").exits(1);
    }
}

#[test]
fn names_cannot_steer_a_terminal() {
    let scratch = Scratch::new();
    scratch.write(
        "a\u{1b}[1m.wat",
        r#"(func $"evil\1b[2J\00" (export "_start") (local $"x\1b" i32) unreachable)"#,
    );
    scratch.command("wasmweld build -g -O0 -o evil").arg("a\u{1b}[1m.wat").run().success();
    let report = scratch.run("./evil");
    report.traps("unreachable").stderr_has(r"at evil\u{1b}[2J").stderr_has(r"a\u{1b}[1m.wat:1");
    let names = scratch.shell("nm evil; readelf --string-dump .debug_str evil");
    assert!(!(report.stderr + &names.success().stdout).replace("^[", "\u{1b}").contains('\u{1b}'));
}

/// Callgrind counts instructions, so unlike sampling it gives the same answer every time.
#[test]
fn a_profiler_attributes_time_to_functions() {
    let scratch = Scratch::new();
    let module = r#"(func $spin (param i32) (loop (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1))))))
        (func (export "_start") (call $spin (i32.const 1000000)))"#;
    scratch.write("spin.wat", module).wasmweld("build spin.wat -O0 -g").success();
    scratch.run("valgrind --tool=callgrind --callgrind-out-file=profile ./spin").success();
    let profile = scratch.run("callgrind_annotate --threshold=90 --auto=no profile");
    let hottest = profile.success().stdout.lines().rfind(|line| !line.is_empty()).unwrap();
    assert!(hottest.contains("spin.wat:spin"), "{profile}");
}
