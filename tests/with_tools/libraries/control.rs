//! What a host can do to its guest, and what a guest cannot do to its host.

use wasmweld_tests::{Scratch, tools};

use super::with_files;

#[test]
fn a_host_interrupts_resets_and_calls_back() {
    let scratch = with_files(&["control.wat", "control.c"]);
    scratch.write(
        "control.wat",
        scratch.read_text("control.wat").replace("\"@DATA@", &format!("\"{}", "d".repeat(200_000))),
    );
    for (options, argument) in
        [("", ""), ("--host-stack", "own"), ("--bounds-checks explicit -O0", "")]
    {
        scratch
            .wasmweld(&format!("build control.wat --emit staticlib --interruptible {options}"))
            .success();
        let script =
            format!("cc control.c libcontrol.a -pthread -lm -o host; timeout 60 ./host {argument}");
        scratch.shell(&script).prints("done\n");
    }
}

#[test]
fn zlib_calls_back_within_a_time_limit() {
    let scratch = Scratch::new();
    scratch.copy("examples/embedding/callback", ".");
    scratch
        .command("make CLANG=clang-19")
        .env("ZLIB", tools::installed("src/zlib"))
        .run()
        .success();
    scratch.shell("seq 100000 >text; gzip -n <text | ./unpack 60000 | cmp - text").success();
    scratch
        .shell("yes | gzip -n | ./unpack 50 >/dev/null || echo stopped")
        .prints("stopped\n")
        .stderr_has("interrupted");
}

#[test]
fn a_name_that_c_has_is_no_type() {
    let scratch = Scratch::new();
    scratch.write("random.wat", r#"(module (func (export "instance_reset")))"#);
    scratch.wasmweld("build random.wat --emit obj").success();
    let body = "wasmweld_status f(random_instance *it) { return random_instance_reset(it) + random_instance_reset_2(it) + random(); }";
    scratch.write("host.c", format!("#include \"random.h\"\n#include <stdlib.h>\n{body}\n"));
    scratch.run("cc -Wall -Werror -c host.c").success();
}

/// Another version is made by changing the digest in the symbols.
#[test]
fn each_version_keeps_to_its_own_runtime() {
    let scratch = Scratch::new();
    scratch.write("module.wat", r#"(module (func (export "fail") unreachable))"#);
    let main =
        "int main(void) { one *a; two *b; return one_instance_new(0, &a) || two_instance_new(0, &b)
        || one_fail(a) != WASMWELD_UNREACHABLE || two_fail(b) != WASMWELD_UNREACHABLE; }";
    scratch.write("host.c", format!("#include \"one.h\"\n#include \"two.h\"\n{main}\n"));
    let script = r"wasmweld build module.wat --emit staticlib --name one
        wasmweld build module.wat --emit staticlib --name two
        wasmweld build module.wat --emit obj --name two
        nm --extern-only libone.a | grep -c ' wasmweld_' || true
        digest=$(nm two.o | sed -n 's/.* \(ww_.....\)_call$/\1/p')
        sed -i s/$digest/ww_other/g libtwo.a two.o
        cc host.c libone.a libtwo.a -o host; ./host";
    scratch.shell(script).prints("0\n");
    scratch.run("cc host.c two.o libone.a -o host").exits(1).stderr_has("ww_other_call");
}

#[test]
fn a_start_function_and_a_long_typed_call_can_be_interrupted() {
    let scratch = Scratch::new();
    scratch.write("start.wat", "(func $spin (loop (br 0))) (start $spin)");
    let typed = r#"(component
      (core module $Code (memory (export "memory") 300)
        (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 0))
        (func (export "spin") (param i32 i32) (loop (br 0))))
      (core instance $code (instantiate $Code))
      (func (export "spin") (param "list" (list string))
        (canon lift (core func $code "spin") (memory (core memory $code "memory")) (realloc (core func $code "realloc")))))"#;
    // The one interruption comes when the list's first string is read, which is within the call.
    let host = r#"#include <signal.h>
        #include <sys/mman.h>
        #include <unistd.h>
        #include "start.h"
        #include "typed.h"
        static start *starting;
        static typed *spinning;
        static char *page;
        static void on_alarm(int signal) { start_instance_interrupt(starting); }
        static void on_fault(int signal) { typed_instance_interrupt(spinning); mprotect(page, 1, PROT_READ); }
        int main(void) {
            if (start_instance_new(&(start_options){.defer_start = 1}, &starting) || typed_instance_new(0, &spinning)) return 1;
            signal(SIGALRM, on_alarm), signal(SIGSEGV, on_fault), ualarm(1000, 1000);
            if (start_instance_reset(starting) != WASMWELD_INTERRUPTED) return 2;
            page = mmap(0, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
            typed_string_t strings[] = {{(uint8_t *)page, 1}, {(uint8_t *)page, 1}};
            return typed_exports_spin(spinning, &(typed_list_string_t){strings, 2}) != WASMWELD_INTERRUPTED;
        }"#;
    scratch.write("typed.wat", typed).write("host.c", host);
    let script = "for name in start typed; do
            wasmweld build $name.wat --emit staticlib --interruptible --bounds-checks explicit
        done; cc host.c libstart.a libtyped.a -o host; timeout 60 ./host";
    scratch.shell(script).success();
}

#[test]
fn a_reset_follows_no_link_that_the_guest_left() {
    let scratch = Scratch::new();
    let host = r#"#include <unistd.h>
        #include "empty.h"
        int main(void) {
            empty *it;
            empty_options options = {.directories = (const char *[]){"work", "work/out", 0}};
            if (empty_instance_new(&options, &it) || empty_instance_reset(it)) return 1;
            if (rmdir("work/out") || symlink("..", "work/out")) return 2;
            int is_refused = empty_instance_reset(it) == WASMWELD_BAD_DIRECTORY;
            return empty_instance_free(it), !is_refused;
        }"#;
    scratch.write("empty.wat", "(module)").write("host.c", host);
    scratch.shell("mkdir -p work/out; wasmweld build empty.wat --emit staticlib; cc host.c libempty.a -o host; ./host").success();
}

#[test]
fn a_library_writes_its_profile_when_an_instance_is_freed() {
    let scratch = Scratch::new();
    scratch.copy("tests/rust_only/profiles/program.wat", "sum.wat");
    let body = "sum *it; int32_t result;
        if (sum_instance_new(0, &it) || sum_run(it, 1000, &result)) return 1;
        sum_instance_free(it); return result != 500498;";
    scratch.write("host.c", format!("#include \"sum.h\"\nint main(void) {{ {body} }}\n"));
    for (kind, library) in [("staticlib", "libsum.a"), ("cdylib", "./libsum.so")] {
        scratch.wasmweld(&format!("build sum.wat --emit {kind} --profile-generate")).success();
        let script = format!("cc host.c {library} -o host; ./host; WASMWELD_PROFILE=chosen ./host");
        scratch.shell(&script).success();
        assert_eq!(scratch.read("chosen"), scratch.read("sum.profile"));
        let used = scratch.wasmweld("build sum.wat --emit staticlib --profile-use chosen");
        assert_eq!(used.success().stderr, "");
        scratch.shell("cc host.c libsum.a -o host; rm chosen sum.profile; ./host").success();
    }
}
