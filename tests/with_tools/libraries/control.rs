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
