//! One executable on machines that differ: in page size, address space and CPU.

use wasmweld_tests::Scratch;

/// Grows its memory, then loads from an address inside a call.
const GROW_AND_LOAD: &str = r#"(module
  (memory 1)
  (data (i32.const 65532) "\01\02\03\04")
  (func $load (param i32) (result i32) (i32.load (local.get 0)))
  (func $main (export "main") (param i32) (result i32)
    (drop (memory.grow (i32.const 2)))
    (call $load (local.get 0))))"#;

super::on_each_target!(a_trap_is_reported_as_on_the_host, any_page_size_works);

fn a_trap_is_reported_as_on_the_host(architecture: &str) {
    let scratch = Scratch::new();
    scratch.write("load.wat", GROW_AND_LOAD);
    for options in ["-O0", "-O2", "--bounds-checks explicit"] {
        let run = |target| {
            scratch.wasmweld(&format!("run load.wat --invoke main {options} {target} -- -1"))
        };
        let (native, emulated) = (run(""), run(&format!("--target {architecture}-linux")));
        emulated.traps("out of bounds memory access").stderr_has("load").stderr_has("main");
        assert_eq!(emulated.stderr, native.stderr);
    }
}

fn any_page_size_works(architecture: &str) {
    let scratch = Scratch::new();
    scratch.write("load.wat", GROW_AND_LOAD);
    let build = format!("build load.wat --invoke main --target {architecture}-linux");
    scratch.wasmweld(&build).success();
    for page_size in [4096, 16384, 65536] {
        let load = |at| scratch.run(&format!("qemu-{architecture} -p {page_size} load {at}"));
        load(65532).prints("67305985\n");
        load(3 * 65536 - 4).prints("0\n");
        load(3 * 65536 - 3).traps("out of bounds memory access");
    }
}

#[test]
fn a_small_address_space_guards_few_memories_and_checks_many() {
    let scratch = Scratch::new();
    let run = |bits: u32, instances: usize, options: &str| {
        let counter = r#"(module $m (memory 1) (func (export "f") (result i32)
            (i32.store (i32.const 0) (memory.grow (i32.const 1))) (i32.load (i32.const 0))))"#;
        let names = || (0..instances).map(|index| format!("$i{index}"));
        let made: String = names().map(|it| format!("(instance {it} (instantiate $m))")).collect();
        let sum: String = names().map(|it| format!("(call (func {it} \"f\")) i32.add ")).collect();
        let main = format!("(func (export \"main\") (result i32) i32.const 0 {sum})");
        scratch.write("many.wat", format!("(module {counter} {made} {main})"));
        let runner = format!("--runner 'qemu-aarch64 -R {}'", 1_u64 << bits);
        scratch.wasmweld(&format!("run many.wat --invoke main --target aarch64 {runner} {options}"))
    };
    run(39, 3, "").prints("3\n");
    // QEMU keeps a record of every page, so it would take long to fill 39 bits.
    let crowded = run(35, 200, "");
    assert!(!crowded.status.success());
    crowded.stderr_has("--bounds-checks explicit");
    run(35, 200, "--bounds-checks explicit").prints("200\n");
}

#[test]
fn a_cpu_that_lacks_a_feature_is_told_which() {
    let scratch = Scratch::new();
    scratch.write("load.wat", GROW_AND_LOAD);
    for (architecture, cpu, older, feature) in [
        ("x86_64", "x86-64-v3", "Nehalem", "avx2"),
        ("aarch64", "neoverse-n1", "cortex-a53", "dotprod"),
        ("riscv64", "rv64gcv", "rv64", " v"),
        ("s390x", "z15", "qemu,vxeh2=off", "vxrs_ext2"),
    ] {
        let build = format!("build load.wat --invoke main --target {architecture}");
        let run = format!("qemu-{architecture} -cpu {older} load 0");
        scratch.wasmweld(&build).success();
        scratch.run(&run).prints("0\n");
        scratch.wasmweld(&format!("{build} --cpu {cpu}")).success();
        scratch.run(&run).fails(feature);
    }
}
