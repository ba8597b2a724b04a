//! The built-in linker's ELF files, beside lld's and in the hands of other tools.

use std::collections::BTreeSet;

use object::read::elf::{ElfFile64, ProgramHeader};
use object::{Endianness, Object, ObjectSymbol, SymbolKind, elf};
use wasmweld_tests::{Scratch, repository, tools};

const ARCHITECTURES: [&str; 4] = ["x86_64", "aarch64", "riscv64", "s390x"];
const SEVEN: &str = r#"(module (func (export "main") (result i32) (i32.const 7)))"#;

/// The name, the address and the size of each function that has a size.
fn functions(scratch: &Scratch, file: &str) -> Vec<(String, u64, u64)> {
    let bytes = scratch.read(file);
    let file = object::File::parse(&*bytes).unwrap();
    let functions = file.symbols().filter(|it| it.kind() == SymbolKind::Text && it.size() > 0);
    functions.map(|it| (it.name().unwrap().to_owned(), it.address(), it.size())).collect()
}

/// The functions that the index of the unwind tables leads to, and those that the tables describe.
fn unwindable(scratch: &Scratch, file: &str) -> [Vec<String>; 2] {
    let functions = functions(scratch, file);
    let tables = scratch.run(&format!("llvm-readobj-19 --unwind {file}"));
    let (index, records) = tables.success().stdout.split_once(".eh_frame section").unwrap();
    [index, records].map(|text| {
        let starts = text.lines().filter_map(|it| it.trim().strip_prefix("initial_location: 0x"));
        let starts = starts.map(|start| u64::from_str_radix(start, 16).unwrap());
        let at = |start| functions.iter().filter(|it| it.1 == start).map(|it| it.0.clone()).min();
        let mut names: Vec<_> = starts.filter_map(at).collect();
        names.sort();
        names
    })
}

#[test]
fn it_keeps_and_describes_the_functions_that_lld_does() {
    let scratch = Scratch::new();
    let example = repository("examples/virtualization/parent.wat");
    for architecture in ARCHITECTURES {
        for emit in ["exe", "cdylib"] {
            let line =
                format!("build {} -g --target {architecture} --emit {emit}", example.display());
            scratch.wasmweld(&format!("{line} -o ours")).success();
            scratch.wasmweld(&format!("{line} -o theirs --linker ld.lld-19")).success();
            let [ours, theirs] = ["ours", "theirs"].map(|file| {
                let functions = functions(&scratch, file).into_iter();
                functions.map(|(name, _, size)| (name, size)).collect::<BTreeSet<_>>()
            });
            assert!(
                ours.len() > 20 && ours == theirs,
                "{architecture} {emit}: {ours:?} {theirs:?}"
            );
            let [index, records] = unwindable(&scratch, "ours");
            assert!(index.len() > 20 && index == records, "{architecture} {emit}");
            assert_eq!(index, unwindable(&scratch, "theirs")[0], "{architecture} {emit}");
            scratch.run("llvm-dwarfdump-19 --verify --quiet ours").success();
            assert_eq!(scratch.run("readelf --all --debug-dump ours").success().stderr, "");
        }
    }
}

#[test]
fn a_librarys_protected_pages_stay_within_a_segment_after_strip() {
    let scratch = Scratch::new();
    scratch.write("seven.wat", SEVEN);
    for architecture in ARCHITECTURES {
        let line = format!("build seven.wat --emit cdylib --target {architecture} -o seven.so");
        scratch.wasmweld(&line).success();
        scratch.run(&format!("{architecture}-linux-gnu-strip seven.so")).success();
        let bytes = scratch.read("seven.so");
        let file = ElfFile64::<Endianness>::parse(&*bytes).unwrap();
        let order = file.endian();
        let extents = |kind| {
            let headers = file.elf_program_headers().iter().filter(|it| it.p_type(order) == kind);
            headers.map(|it| (it.p_vaddr(order), it.p_memsz(order))).collect::<Vec<_>>()
        };
        let [protected] = extents(elf::PT_GNU_RELRO)[..] else { panic!("{architecture}") };
        assert!(extents(elf::PT_LOAD).contains(&protected), "{architecture}");
        assert_eq!((protected.0 + protected.1) % 4096, 0);
    }
}

#[test]
fn a_disassembler_learns_the_extensions_of_riscv() {
    let scratch = Scratch::new();
    scratch
        .write("seven.wat", SEVEN)
        .wasmweld("build seven.wat --invoke main --target riscv64")
        .success();
    let listing = scratch.run("llvm-objdump-19 --disassemble seven");
    assert!(!listing.success().stdout.contains("<unknown>"));
    listing.stdout_has("fsd");
}

#[test]
fn its_executables_need_no_tool_and_survive_strip() {
    let scratch = Scratch::new();
    scratch.write("seven.wat", SEVEN);
    for architecture in ARCHITECTURES {
        let line = format!("wasmweld build seven.wat --invoke main -g --target {architecture}");
        // The first build may have to compile the runtime.
        scratch.run(&line).success();
        scratch
            .command(&line)
            .env("WASMWELD_RUSTC", "/nonexistent")
            .env("PATH", "")
            .run()
            .success();
        for strip in ["llvm-strip-19", &format!("{architecture}-linux-gnu-strip")] {
            assert_eq!(scratch.run(&format!("{strip} seven -o stripped")).success().stderr, "");
            scratch.run(&format!("qemu-{architecture} stripped")).prints("7\n");
        }
    }
}

#[test]
fn another_linker_can_be_given_for_any_target() {
    let scratch = Scratch::new();
    std::os::unix::fs::symlink(tools::find("ld.lld-19"), scratch.path("ld")).unwrap();
    scratch.write("seven.wat", SEVEN);
    for linker in ["ld.lld-19", "./ld", "ld.bfd", "s390x-linux-gnu-ld --target s390x-linux"] {
        scratch.wasmweld(&format!("run seven.wat --invoke main --linker {linker}")).prints("7\n");
    }
    assert_eq!(scratch.files(), ["ld", "seven.wat"]);
}
