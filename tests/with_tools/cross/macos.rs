//! Files for macOS, as LLVM's tools and the stand-in loader see them. No Mac has.

use wasmweld_tests::{Scratch, foreign, tools};

fn with_types() -> Scratch {
    let scratch = Scratch::new();
    for name in ["types.wat", "types.c", "freestanding.h"] {
        scratch.copy(format!("tests/with_tools/libraries/{name}"), name);
    }
    scratch
}

#[test]
fn objects_and_both_libraries_work_in_a_c_host() {
    for (target, architecture) in [("x86_64-macos", "x86_64"), ("aarch64-macos", "arm64")] {
        let (runner, system) = (foreign::runner(target), tools::installed("include/libSystem.tbd"));
        let script = format!(
            "# lld does not know the newest of the architectures.
            sed s/arm64e.x1/arm64e/g {} > system.tbd
            for kind in obj staticlib cdylib; do wasmweld build types.wat --target {target} --emit $kind; done
            wasmweld runtime --target {target} -o runtime.a
            clang-19 --target={architecture}-apple-macos13 -O1 -ffreestanding -fno-stack-protector -c types.c -o host.o
            for inputs in 'types.o runtime.a' '-dead_strip libtypes.a' libtypes.dylib; do
                ld64.lld-19 -arch {architecture} -platform_version macos 13.0 13.0 -no_fixup_chains \
                    -fatal_warnings host.o $inputs system.tbd -o host
                {runner} host
            done",
            system.display()
        );
        with_types().shell(&script).success();
    }
}

#[test]
fn llvm_reads_every_table_without_complaint() {
    let scratch = with_types();
    scratch.copy("tests/foreign/checks/code.wat", "code.wat");
    for target in ["x86_64-macos", "aarch64-macos"] {
        for arguments in [
            "code.wat -g",
            "code.wat --strip -o stripped",
            "types.wat --emit cdylib",
            "types.wat --emit obj",
        ] {
            scratch.wasmweld(&format!("build {arguments} --target {target}")).success();
        }
        let tables = "--private-headers --rebase --bind --exports-trie --syms --reloc";
        let dump = scratch
            .run(&format!("llvm-objdump-19 --macho {tables} code stripped libtypes.dylib types.o"));
        assert_eq!(dump.success().stderr, "");
        for expected in [
            "LC_MAIN",
            "minos 13.0",
            "@rpath/libtypes.dylib",
            "flat-namespace",
            "_types_instance_new",
        ] {
            dump.stdout_has(expected);
        }
        // It takes even the size of a section of zeros for one in the file.
        let mut lines = dump.stdout.lines().filter(|line| !line.trim().starts_with("size "));
        let complaint = lines.find(|it| it.contains("Inconsistent") || it.contains("past end"));
        assert_eq!(complaint, None);
    }
}

/// Reads the signature as the kernel does, and has another program hash the pages.
#[test]
fn output_for_arm_is_signed_page_by_page() {
    let scratch = with_types();
    scratch.wasmweld("build types.wat --emit cdylib --target aarch64-macos -o signed").success();
    let commands = scratch.run("llvm-objdump-19 --macho --private-headers signed").stdout;
    let mut words = commands.split_once("LC_CODE_SIGNATURE").unwrap().1.split_whitespace();
    let mut field = |name| {
        words.find(|word| *word == name).and(words.next()).unwrap().parse::<usize>().unwrap()
    };
    let (start, size, file) = (field("dataoff"), field("datasize"), scratch.read("signed"));
    assert_eq!(start + size, file.len());

    let word = |at: usize| u32::from_be_bytes(*file[at..].first_chunk().unwrap()) as usize;
    let directory = start + word(start + 16);
    assert_eq!([word(start), word(start + 4), word(directory)], [0xfade_0cc0, size, 0xfade_0c02]);
    assert_eq!([word(directory + 28), word(directory + 32)], [start.div_ceil(4096), start]);
    let hexadecimal =
        |hash: &[u8]| hash.iter().map(|byte| format!("{byte:02x}")).collect::<String>() + "  -\n";
    let hashes: String =
        file[directory + word(directory + 16)..].chunks(32).map(hexadecimal).collect();
    scratch
        .shell(&format!("head -c {start} signed | split -b 4096 --filter sha256sum"))
        .prints(&hashes);
}
