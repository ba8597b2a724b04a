//! Objects and libraries for the other targets, in those targets' linkers.

use object::{Object, ObjectSymbol};
use wasmweld_tests::Scratch;

const DIVIDE: &str = r#"(module (memory 1)
  (func (export "divide") (param i32 i32) (result i32)
    (i32.store (i32.const 8) (i32.div_s (local.get 0) (local.get 1)))
    (i32.load (i32.const 8))))"#;

super::on_each_target!(two_link_into_one_program, a_shared_one_has_only_its_own_symbols);

fn two_link_into_one_program(architecture: &str) {
    let scratch = Scratch::new();
    scratch.write("divide.wat", DIVIDE).copy("tests/with_tools/cross/host.c", "host.c");
    let script = format!(
        "target='--target {architecture}-linux'
        for name in first second; do
            wasmweld build divide.wat $target --name $name --emit obj -o $name.o
            wasmweld build divide.wat $target --name $name --emit staticlib -o $name.a
        done
        wasmweld runtime $target -o runtime.a
        clang-19 --target={architecture}-linux-gnu -O1 -ffreestanding -c host.c"
    );
    scratch.shell(&script).success();
    for linker in ["ld.lld-19", &format!("{architecture}-linux-gnu-ld")] {
        for inputs in
            ["first.o second.o runtime.a", "first.a second.a", "--whole-archive first.a second.a"]
        {
            scratch.run(&format!("{linker} --fatal-warnings host.o {inputs} -o host")).success();
            scratch.run(&format!("qemu-{architecture} host")).success();
        }
    }
}

fn a_shared_one_has_only_its_own_symbols(architecture: &str) {
    let scratch = Scratch::new();
    let line = format!("build divide.wat --target {architecture}-linux --emit cdylib -o divide.so");
    scratch.write("divide.wat", DIVIDE).wasmweld(&line).success();

    let bytes = scratch.read("divide.so");
    let file = object::File::parse(&*bytes).unwrap();
    let names: Vec<_> = file.dynamic_symbols().map(|symbol| symbol.name().unwrap()).collect();
    assert!(names.contains(&"divide_divide"), "{names:?}");
    assert!(names.iter().all(|name| name.starts_with("divide_")), "{names:?}");
    let dynamic = scratch.run("llvm-readelf-19 --dynamic divide.so");
    dynamic.success().stdout_has("NODELETE");
    assert!(!dynamic.stdout.contains("NEEDED") && !dynamic.stdout.contains("TEXTREL"), "{dynamic}");
}
