//! Shared libraries as clang builds them, against the same C built natively.

use std::sync::LazyLock;

use wasmweld_tests::{Scratch, tools};

/// Without builtins, the compiler does not turn one call to libc into another.
const PIC: &str = "-O2 -fPIC -fvisibility=default -fno-builtin-printf -mbulk-memory \
    -Wl,--experimental-pic,--unresolved-symbols=import-dynamic";
const SHARED: &str = "-shared -nostdlib -Wl,--no-entry";
const LIBC_EXPORTS: &str = "-Wl,--export-dynamic,--export-table,--export=__stack_pointer \
    -Wl,--export=malloc,--export=printf";
const LINKS: &str = "--link libleft.so=libleft.so --link libright.so=libright.so -L .";

/// The program's sources, and its libraries built with these flags.
fn libraries(flags: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/shared_libraries", ".");
    for (library, needed) in [("base", ""), ("left", "libbase.so"), ("right", "")] {
        scratch.clang(&format!("{PIC} {SHARED} {flags} {library}.c {needed} -o lib{library}.so"));
    }
    scratch
}

fn native_output() -> &'static str {
    static OUTPUT: LazyLock<String> = LazyLock::new(|| {
        let scratch = Scratch::new();
        let outcome = scratch.copy("tests/with_tools/shared_libraries", ".").shell(
            "cc() { command cc -O1 -w -fPIC -L. -Wl,--no-as-needed,-rpath,\"$PWD\" \"$@\"; }
             cc -shared base.c -o libbase.so
             cc -shared left.c -lbase -o libleft.so
             cc -shared right.c -o libright.so
             cc main.c -lleft -lright -lbase -o main
             ./main",
        );
        outcome.success().stdout_has("one address: 1 1 1 1 1").stdout.clone()
    });
    &OUTPUT
}

#[test]
fn an_ordinary_main_module_with_needed_entries() {
    let scratch = libraries("");
    let needed = "-Wl,-Bdynamic libleft.so libright.so libbase.so";
    scratch.clang(&format!("{PIC} {LIBC_EXPORTS} main.c {needed} -o main.wasm"));
    scratch.wasmweld("run main.wasm -L .").prints(native_output());
    scratch.wasmweld("run main.wasm -L . -O0 --bounds-checks explicit").prints(native_output());

    scratch.wasmweld("flatten main.wasm -L . -o flat.wasm").success();
    scratch.run("wasmtime flat.wasm").prints(native_output());
}

/// Nothing is named then, and a library exports no constructors unless it is told to.
#[test]
fn stripped_modules_without_needed_entries() {
    let scratch = libraries("-s");
    scratch.clang(&format!("{PIC} {LIBC_EXPORTS} -s main.c -o main.wasm"));
    scratch.wasmweld(&format!("run main.wasm {LINKS}")).prints(native_output());
}

/// `wasm-ld` then leaves the constructors and destructors to whoever loads the module.
#[test]
fn a_main_module_that_exports_everything_and_may_not_grow() {
    let scratch = libraries("-Wl,--export=__wasm_call_ctors");
    let memory = "-Wl,--initial-memory=83886080,--max-memory=83886080";
    let exports = "-Wl,--export-all,--export=main_data,--export=printf";
    scratch.clang(&format!("{PIC} {exports} {memory} main.c -o main.wasm"));
    scratch.wasmweld(&format!("run main.wasm {LINKS}")).prints(native_output());
}

#[test]
fn a_position_independent_main_module() {
    let scratch = libraries("");
    scratch.clang(&format!("{PIC} {SHARED} -fno-builtin libc.c -o libc.so"));
    for memory in ["", "-Wl,--import-memory"] {
        let needed = "libleft.so libright.so libbase.so libc.so";
        let flags = format!("-nostdlib -Wl,-pie,--export-dynamic {memory}");
        scratch.clang(&format!("{PIC} {flags} main.c start.c {needed} -o main.wasm"));
        scratch.wasmweld("run main.wasm -L .").prints(native_output());
    }
}

/// Both sides define inline functions and templates, and a command's wrappers have demangled names.
#[test]
fn a_cpp_program() {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/shared_libraries/cpp", ".");
    let native = scratch
        .shell("c++ -fPIC -shared shapes.cpp -o native.so; c++ main.cpp ./native.so; ./a.out");
    native.success().stdout_has("13 11 1\n");

    let flags = format!("{PIC} -fno-exceptions -fno-rtti");
    scratch.clang(&format!("{flags} {SHARED} shapes.cpp -o libshapes.so"));
    let exports = format!("{LIBC_EXPORTS},--export=__cxa_atexit");
    scratch.clang(&format!("{flags} {exports} -Wl,-Bdynamic main.cpp libshapes.so -o main.wasm"));
    scratch.wasmweld("run main.wasm -L .").prints(&native.stdout);
}

/// Such a module has its own table slot for each import whose address it takes.
#[test]
fn a_main_module_that_knows_nothing_of_shared_libraries() {
    let scratch = Scratch::new();
    scratch
        .write("lib.c", "int next(int x) { return x + 1; } void *address(void) { return next; }");
    scratch.write(
        "main.c",
        r#"#include <stdio.h>
           __attribute__((import_name("next"))) int next(int);
           void *address(void);
           int main(void) { printf("%d %d\n", next(1), address() == next); }"#,
    );
    scratch.clang(&format!("{PIC} -shared lib.c -o lib.so"));
    scratch.clang("-O2 -Wl,--allow-undefined main.c -o main.wasm");
    assert!(!scratch.read("main.wasm").windows(6).any(|bytes| bytes == b"dylink"));
    scratch.wasmweld("run main.wasm --link lib.so=lib.so").prints("2 1\n");
}

#[test]
fn zipper_and_imgmgk_over_zlib() {
    let scratch = Scratch::new();
    let zlib = tools::installed("src/zlib");
    scratch.copy("examples/shared-libraries", ".").copy(zlib.join("deflate.c"), "text");
    scratch.command("make").arg(format!("ZLIB={}", zlib.display())).run().success();

    let text = scratch.read("text");
    let mut picture = b"P5 256 256 255\n".to_vec();
    picture.extend((0..=255_u8).flat_map(|y| (0..=255).map(move |x| x ^ y)));
    assert!(scratch.shell("./zipper < text | gzip -d").success().bytes == text);
    assert!(scratch.shell("./imgmgk | gzip -d").success().bytes == picture);

    let both = scratch.shell("./both < text | gzip -d");
    both.success().stderr_has(&format!("zipper's libzip has taken {} bytes", text.len()));
    both.stderr_has(&format!("imgmgk's libzip has taken {} bytes", picture.len()));
    assert!(both.bytes == [text, picture].concat());
}

/// Builds `lib/libone.so` from one source, and `main.wasm` from another.
fn library_and_program(library: &str, flags: &str, program: &str) -> Scratch {
    const COMMON: &str = "-O2 -fPIC -fvisibility=default -Wl,--experimental-pic";
    let scratch = Scratch::new();
    scratch.write("lib/one.c", library).write("main.c", program);
    scratch.clang(&format!("{COMMON} {flags} -shared -nostdlib -Wl,--no-entry,--unresolved-symbols=import-dynamic lib/one.c -o lib/libone.so"));
    scratch.clang(&format!("{COMMON} -Wl,-Bdynamic,--export=malloc,--export=__stack_pointer main.c lib/libone.so -o main.wasm"));
    scratch
}

const CALLS_GET: &str = "int get(void); int main(void) { return get(); }";

#[test]
fn data_can_be_called_memory() {
    let library = "char memory[4] = {0, 0, 0, 7}; int get(void) { return memory[3]; }";
    library_and_program(library, "", CALLS_GET).wasmweld("run main.wasm -L lib").exits(7);
}

#[test]
fn thread_local_data_is_refused_unless_the_compiler_made_it_ordinary() {
    let library = "static _Thread_local volatile int own = 7; int get(void) { return own; }";
    library_and_program(library, "", CALLS_GET).wasmweld("run main.wasm -L lib").exits(7);
    for flags in ["-matomics -mbulk-memory", "-matomics -mbulk-memory -Wl,--strip-all"] {
        let scratch = library_and_program(library, flags, CALLS_GET);
        scratch.wasmweld("run main.wasm -L lib").fails("libone.so has thread-local data");
    }
}

#[test]
fn a_runtime_path_leads_from_the_module_to_its_libraries() {
    let scratch = library_and_program("int get(void) { return 7; }", "", CALLS_GET);
    let text = wasmprinter::print_bytes(scratch.read("main.wasm")).unwrap();
    let text = text.replace("(needed ", r#"(runtime-path "/missing" "${ORIGIN}/../lib") (needed "#);
    scratch.write("bin/main.wat", text).wasmweld("run bin/main.wat").exits(7);
}
