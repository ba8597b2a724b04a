//! The C interface: what crosses it, what it is called, and what it links with.

use std::collections::BTreeSet;
use std::fs;

use object::{Object, ObjectSymbol};
use wasmweld_tests::{Scratch, tools};

use super::with_files;

const STRICT: &str = "-Wall -Wextra -pedantic -Werror";
const FREESTANDING: &str = "-O1 -ffreestanding -nostdlib -fno-stack-protector -o host";

fn assert_header_is_clean(scratch: &Scratch, header: &str) {
    scratch.write("twice.c", format!("#include \"{header}\"\n").repeat(2));
    for compiler in ["cc -std=c99", "clang-19 -std=c99", "c++ -x c++ -std=c++11", "clang-19 -x c++"]
    {
        scratch.run(&format!("{compiler} {STRICT} -fsyntax-only twice.c")).success();
    }
}

#[test]
fn every_type_crosses_on_every_target() {
    run_on_every_target("types");
}

#[test]
fn a_host_holds_objects_by_handles_on_every_target() {
    run_on_every_target("objects");
}

/// Builds the library `NAME.wat`, and runs `NAME.c` with it.
fn run_on_every_target(name: &str) {
    let scratch = with_files(&[&format!("{name}.wat"), &format!("{name}.c"), "freestanding.h"]);
    let targets = [
        ("x86_64", "", "qemu-x86_64"),
        ("aarch64", "", "qemu-aarch64"),
        ("riscv64", "--cpu +v", "qemu-riscv64 -cpu rv64,v=true,vext_spec=v1.0"),
        ("s390x", "", "qemu-s390x"),
    ];
    for (architecture, cpu, emulator) in targets {
        let target = format!("--target={architecture}-linux-gnu");
        for checks in ["guard", "explicit"] {
            let options = format!("{target} {cpu} --bounds-checks {checks}");
            scratch.wasmweld(&format!("build {name}.wat --emit staticlib {options}")).success();
            scratch
                .run(&format!(
                    "clang-19 {target} {FREESTANDING} -static -fuse-ld=lld {name}.c lib{name}.a"
                ))
                .success();
            scratch.run(&format!("{emulator} ./host")).success();
        }
        scratch.wasmweld(&format!("build {name}.wat --emit cdylib {target} {cpu}")).success();
        let only_prefixed = |symbol: &String| symbol.starts_with(&format!("{name}_"));
        assert!(global_symbols(&scratch, &format!("lib{name}.so")).iter().all(only_prefixed));
        let link = format!("clang-19 {target} {FREESTANDING} -fuse-ld=lld {name}.c ./lib{name}.so");
        scratch.run(&link).success();
        scratch.run(&format!("{emulator} -L /usr/{architecture}-linux-gnu ./host")).success();
    }
    assert_header_is_clean(&scratch, &format!("{name}.h"));
}

/// What an object or a shared library offers to others.
fn global_symbols(scratch: &Scratch, file: &str) -> BTreeSet<String> {
    let bytes = scratch.read(file);
    let file = object::File::parse(&*bytes).unwrap();
    let symbols = match file.kind() {
        object::ObjectKind::Dynamic => file.dynamic_symbols(),
        _ => file.symbols(),
    };
    let offered = symbols.filter(|symbol| symbol.is_global() && !symbol.is_undefined());
    let names: BTreeSet<_> = offered.map(|symbol| symbol.name().unwrap().to_owned()).collect();
    assert!(!names.is_empty());
    names
}

#[test]
fn a_bare_object_links_with_either_linker() {
    let scratch = with_files(&["types.wat", "types.c", "freestanding.h"]);
    scratch.wasmweld("build types.wat --emit obj --strip").success();
    scratch.wasmweld("runtime -o runtime.a").success();
    scratch.wasmweld("build types.wat --emit cdylib").success();
    assert_eq!(global_symbols(&scratch, "types.o"), global_symbols(&scratch, "libtypes.so"));

    for linker in ["bfd", "lld"] {
        // Text relocations and an executable stack are warnings.
        let link = format!("clang-19 -fuse-ld={linker} -Wl,--fatal-warnings,-z,text");
        scratch
            .run(&format!("{link} {FREESTANDING} types.c -fPIE -pie types.o runtime.a"))
            .success();
        scratch.run("./host").success();
        scratch.run(&format!("{link} -shared -nostdlib types.o runtime.a -o own.so")).success();
        assert_eq!(global_symbols(&scratch, "own.so"), global_symbols(&scratch, "types.o"));
        scratch.run(&format!("{link} {FREESTANDING} types.c ./own.so")).success();
        scratch.run("./host").success();
        scratch
            .shell("llvm-readelf-19 -lW host own.so | grep GNU_STACK | grep -c 'RW '")
            .prints("2\n");
    }
}

#[test]
fn any_name_becomes_a_distinct_identifier() {
    let scratch = with_files(&["names.wat"]);
    // With this prefix, the type and the export `cast` would both be keywords.
    scratch.wasmweld("build names.wat --name static --emit staticlib").success();
    assert_header_is_clean(&scratch, "static.h");

    let header = scratch.read_text("static.h");
    assert!(header.is_ascii());
    let (exports, imports) = header.split_once("The host defines").unwrap();
    let declarations = |text: &str| -> Vec<String> {
        let lines = text.lines().filter(|line| line.starts_with("wasmweld_status static_"));
        lines.map(|line| line.replace(';', "")).collect()
    };
    let mut program = String::from("#include <stdio.h>\n#include \"static.h\"\n");
    assert_eq!(declarations(imports).len(), 4);
    for declaration in declarations(imports) {
        program += &format!("{declaration} {{ return 0; }}\n");
    }
    program += "int main(void) { static_instance *it; int32_t n; static_instance_new(NULL, &it);\n";
    for declaration in declarations(exports).iter().filter(|it| it.ends_with("int32_t *result)")) {
        let name = declaration.split([' ', '(']).nth(1).unwrap();
        program += &format!("{name}(it, &n); printf(\"%d {name}\\n\", n);\n");
    }
    scratch
        .write("host.c", program + "}\n")
        .run("cc -std=c2x host.c libstatic.a -o host")
        .success();
    let output = scratch.run("./host");
    let numbers: Vec<_> =
        output.stdout.lines().map(|line| line.split(' ').next().unwrap()).collect();
    assert_eq!(numbers, (1..=16).map(|number| number.to_string()).collect::<Vec<_>>());
    output.stdout_has("1 static_a_b_2\n2 static_a_b\n3 static_a_b_3\n4 static_instance_new_2\n");
}

#[test]
fn a_library_is_named_after_its_input() {
    let scratch = Scratch::new();
    scratch.write("7-zip.v2.wat", r#"(module (func (export "f")))"#);
    scratch.wasmweld("build 7-zip.v2.wat --emit obj").success();
    assert!(scratch.read_text("7-zip.v2.h").contains("_7_zip_v2_f(_7_zip_v2 *);"));
    scratch.wasmweld("build 7-zip.v2.wat --emit obj --name wasmweld").stderr_has("--name").exits(2);
    scratch.wasmweld("build 7-zip.v2.wat --emit obj --dir .").stderr_has("each instance").exits(2);
}

#[test]
fn output_depends_on_nothing_but_the_input() {
    let [one, other] = [(), ()].map(|()| with_files(&["types.wat"]));
    fs::create_dir(other.path("out")).unwrap();
    for emit in ["obj", "staticlib", "cdylib"] {
        one.wasmweld(&format!("build types.wat --emit {emit} -j1 -o library")).success();
        let input = other.path("types.wat");
        other
            .command(&format!("wasmweld build --emit {emit} -j4 -o out/library"))
            .arg(input)
            .run()
            .success();
        assert!(one.read("library") == other.read("out/library"), "{emit} differs");
        assert_eq!(one.read_text("types.h"), other.read_text("out/types.h"));
    }
}

#[test]
fn rubys_header_compiles() {
    let scratch = Scratch::new();
    scratch.copy(tools::installed("wasm/ruby.wasm"), "ruby.wasm");
    scratch.wasmweld("build ruby.wasm --emit staticlib -O0").success();
    assert_header_is_clean(&scratch, "ruby.h");
    assert!(scratch.read_text("ruby.h").matches("wasmweld_status ruby_import_").count() >= 20);
}
