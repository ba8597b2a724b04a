//! Choosing a target and a CPU, and what the link phase makes for the host.

use object::read::archive::ArchiveFile;
use object::read::elf::{ElfFile64, ProgramHeader};
use object::{Architecture, Endianness, Object, ObjectSection, ObjectSymbol, elf};
use wasmweld_tests::{Invocation, Scratch};

const COUNT_ZEROS: &str = r#"(module
  (func (export "zeros") (param i64) (result i64) (i64.clz (local.get 0))))"#;

const VECTORS: &str = r#"(module
  (func (export "double") (param i32) (result i32)
    (i32x4.extract_lane 1 (i32x4.shl (i32x4.splat (local.get 0)) (i32.const 1)))))"#;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("zeros.wat", COUNT_ZEROS).write("vectors.wat", VECTORS);
    scratch
}

/// As on a machine with no Rust, and nothing cached.
fn without_rust(scratch: &Scratch, line: &str) -> Invocation {
    let command = scratch.command(line).env("WASMWELD_CACHE", scratch.path("cache"));
    command.env("WASMWELD_RUSTC", scratch.path("nothing")).env("PATH", "")
}

#[test]
fn every_spelling_of_a_target_gives_the_same_object() {
    let scratch = scratch();
    for (architecture, spellings) in [
        (Architecture::X86_64, "x86_64-unknown-linux-gnu x86_64-linux-musl amd64-linux"),
        (Architecture::Aarch64, "aarch64-unknown-linux-musl aarch64-linux arm64-linux aarch64"),
        (Architecture::Riscv64, "riscv64gc-unknown-linux-gnu riscv64-linux-gnu riscv64gc-linux"),
        (Architecture::S390x, "s390x-unknown-linux-gnu s390x-ibm-linux linux/s390x"),
        (
            Architecture::X86_64,
            "x86_64-pc-windows-msvc x86_64-windows x86_64-pc-windows-gnu windows/amd64",
        ),
        (Architecture::Aarch64, "aarch64-apple-darwin aarch64-macos arm64-darwin darwin/arm64"),
        (Architecture::X86_64, "x86_64-apple-darwin x86_64-macos"),
    ] {
        let mut objects = spellings.split(' ').map(|target| {
            let line = format!("wasmweld build zeros.wat --emit obj -o zeros.o --target {target}");
            without_rust(&scratch, &line).run().success();
            scratch.read("zeros.o")
        });
        let first = objects.next().unwrap();
        assert_eq!(object::File::parse(&*first).unwrap().architecture(), architecture);
        assert!(objects.all(|object| object == first), "{spellings}");
    }
}

#[test]
fn other_targets_are_refused_with_those_that_work() {
    for target in [
        "aarch64-pc-windows-msvc",
        "s390x-macos",
        "aarch64-apple-ios",
        "aarch64-linux-android",
        "x86_64-unknown-linux-gnux32",
        "i686-unknown-linux-gnu",
    ] {
        let outcome = scratch().wasmweld(&format!("build zeros.wat --target {target}"));
        outcome.exits(2).stderr_has(target).stderr_has("s390x-unknown-linux-gnu");
    }
}

#[test]
fn an_unknown_cpu_is_refused_with_the_known_ones() {
    let scratch = scratch();
    let build = |options| scratch.wasmweld(&format!("build zeros.wat {options}"));
    build("--target aarch64-linux --cpu haswell").exits(2).stderr_has("neoverse-n1");
    build("--target x86_64-linux --cpu core2").exits(2).stderr_has("x86-64-v2");
    build("--target riscv64-linux --cpu rv64gc+avx").exits(2).stderr_has("zba, zbb");
    build("--target s390x-linux --cpu native").exits(2).stderr_has("z14, z15");
}

#[test]
fn optional_instructions_are_used_only_when_asked_for() {
    let scratch = scratch();
    let uses = |instruction: &str, input: &str, options: &str| {
        let line = format!("build {input} --emit asm -o out.s --target x86_64-linux {options}");
        scratch.wasmweld(&line).success();
        scratch.read_text("out.s").contains(instruction)
    };
    assert!(!uses("lzcnt", "zeros.wat --invoke zeros", ""));
    assert!(uses("lzcnt", "zeros.wat --invoke zeros", "--cpu +lzcnt"));
    assert!(!uses("vmovd", "vectors.wat --invoke double", ""));
    assert!(uses("vmovd", "vectors.wat --invoke double", "--cpu x86-64-v3"));
}

#[test]
fn simd_on_riscv_needs_the_vector_extension() {
    let scratch = scratch();
    let line = "build vectors.wat --emit obj -o vectors.o --target riscv64-linux";
    scratch.wasmweld(line).fails("--cpu rv64gcv");
    scratch.wasmweld(&format!("{line} --cpu rv64gcv")).success();
    scratch.wasmweld(&format!("{line} --cpu rva22u64+v")).success();
}

#[test]
fn a_missing_rust_target_is_named_with_its_command() {
    let scratch = scratch();
    let command = "rustup target add s390x-unknown-linux-gnu";
    without_rust(&scratch, "wasmweld targets").run().success().stdout_has(command);
    let line = "wasmweld build zeros.wat --invoke zeros --target s390x-linux";
    without_rust(&scratch, line).run().fails(command);
    assert_eq!(scratch.files(), ["vectors.wat", "zeros.wat"]);
}

#[test]
fn a_missing_emulator_is_named() {
    let line = "wasmweld run zeros.wat --invoke zeros --target s390x-linux -- 1";
    without_rust(&scratch(), line).run().fails("qemu-s390x").stderr_has("--runner");
}

#[test]
fn macos_is_marked_as_never_run_and_has_no_emulator() {
    let scratch = scratch();
    without_rust(&scratch, "wasmweld targets").run().stdout_has("Experimental: never run on a Mac");
    let line = "wasmweld run zeros.wat --invoke zeros --target aarch64-macos -- 1";
    without_rust(&scratch, line).run().fails("no emulator").stderr_has("--runner");
}

#[test]
fn a_linker_that_does_not_link_is_an_error() {
    let scratch = scratch();
    let build =
        |linker| scratch.wasmweld(&format!("build zeros.wat --invoke zeros --linker {linker}"));
    build("./absent").fails("cannot run the linker `./absent`");
    build("true").fails("`true` did not link the program");
    assert_eq!(scratch.files(), ["vectors.wat", "zeros.wat"]);
}

#[test]
fn an_executable_is_static_position_independent_and_needs_no_tools() {
    let scratch = scratch();
    without_rust(&scratch, "wasmweld build zeros.wat --invoke zeros -o zeros").run().success();
    scratch.run("./zeros 1").prints("63\n");

    let bytes = scratch.read("zeros");
    let file = ElfFile64::<Endianness>::parse(&*bytes).unwrap();
    let endian = file.endian();
    let flags_of = |kind| {
        let segments = file.elf_program_headers().iter().filter(|it| it.p_type(endian) == kind);
        segments.map(|segment| segment.p_flags(endian)).collect::<Vec<_>>()
    };
    assert_eq!(file.elf_header().e_type.get(endian), elf::ET_DYN);
    assert_eq!(flags_of(elf::PT_INTERP), [0; 0]);
    assert_eq!(flags_of(elf::PT_GNU_STACK), [elf::PF_R | elf::PF_W]);
    assert_eq!(flags_of(elf::PT_GNU_EH_FRAME), [elf::PF_R]);
    assert!(!flags_of(elf::PT_LOAD).contains(&(elf::PF_R | elf::PF_W | elf::PF_X)));
    assert!(file.symbol_by_name("wasmweld_start").is_some());
    assert!(file.symbols().all(|symbol| !symbol.name().unwrap().contains("path_open")));
    assert!(file.sections().all(|section| !section.name().unwrap().starts_with(".debug")));
}

#[test]
fn the_runtime_is_self_contained_and_names_no_directory_of_this_machine() {
    let scratch = Scratch::new();
    without_rust(&scratch, "wasmweld runtime -o runtime.a").run().success();
    let bytes = scratch.read("runtime.a");
    for member in ArchiveFile::parse(&*bytes).unwrap().members() {
        let member = member.unwrap().data(&*bytes).unwrap().to_vec();
        for symbol in object::File::parse(&*member).unwrap().symbols().filter(|it| it.is_global()) {
            let name = symbol.name().unwrap();
            assert!(name.starts_with("ww_") && symbol.is_weak(), "{name}");
            assert!(!symbol.is_undefined() || name.ends_with("_program"), "{name}");
        }
    }
    let text = String::from_utf8_lossy(&bytes);
    for directory in [env!("CARGO_MANIFEST_DIR").trim_end_matches("tests"), "/.rustup/", "/out/"] {
        assert!(!text.contains(directory), "{directory}");
    }
}
