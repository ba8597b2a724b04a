//! Components from C, Python and JavaScript.

use std::net::TcpListener;

use wasmweld_tests::{Scratch, tools};

use super::resolver;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.copy("tests/with_tools/components", ".");
    scratch
}

/// Makes `NAME.wasm` from a C program, through the adapter for preview 1.
fn componentize(scratch: &Scratch, source: &str, name: &str) {
    scratch.copy(source, "main.c").clang("-O2 main.c -o core.wasm");
    let adapter = tools::installed("wasm/wasi_snapshot_preview1.command.wasm");
    let line = format!("wasm-tools component new core.wasm -o {name}.wasm --adapt");
    scratch.command(&line).arg(adapter).run().success();
}

#[test]
fn c_sees_files_as_under_wasmtime_on_two_targets() {
    let scratch = Scratch::new();
    componentize(&scratch, "tests/with_tools/wasi/files.c", "files");
    let in_empty_folder =
        |command| scratch.shell(&format!("rm -rf tree; mkdir tree; cd tree; {command}"));
    let expected = in_empty_folder("wasmtime run -C cache=n --dir . ../files.wasm");
    expected.success().stdout_has("done");
    in_empty_folder("wasmweld run --dir . ../files.wasm").prints(&expected.stdout);
    scratch.wasmweld("build files.wasm --dir . --target s390x-unknown-linux-gnu").success();
    in_empty_folder("qemu-s390x ../files").prints(&expected.stdout);
}

#[test]
fn hello_world_is_small() {
    let scratch = Scratch::new();
    componentize(&scratch, "bench/programs/hello.c", "hello");
    scratch.shell("wasmweld build hello.wasm; strip hello; ./hello").success().stdout_has("ello");
    let size = scratch.read("hello").len();
    assert!(size < 100_000, "{size} bytes");
}

/// All in one test, since the interpreter is long in compiling.
#[test]
fn python_works_with_files_and_sockets() {
    let scratch = scratch();
    scratch.run("componentize-py -d job.wit -w python componentize job -o job.wasm").success();
    scratch.wasmweld("build job.wasm -O0 --dir data --env GREETING --allow-net").success();

    scratch.write("data/one", "a b ü b\n".repeat(3000)).write("data/två", "c b");
    let report = |program| scratch.shell(&format!("echo c d | GREETING=hej {program} report data"));
    let wasmtime = "wasmtime run -C cache=n,compiler=winch --dir data --env GREETING job.wasm";
    report("./job").prints(&report(wasmtime).success().stdout_has("True True 9").stdout);

    scratch
        .shell("timeout 60 ./job serve | { read -r port; ./job ask $port; cat; }")
        .prints("1 True\n1000 True\n70000 True\nb''\nechoed 71001 bytes to 127.0.0.1\n");
    let datagrams = "True True\n".repeat(3) + "ConnectionRefusedError\nOSError\n";
    scratch.run("./job datagrams").prints(&datagrams);

    let names = "./job look-up both.test ALIAS.test. broken.test missing.test 127.0.0.2";
    scratch.command(names).env("WASMWELD_RESOLVER", resolver::start().to_string()).run().prints(
        "both.test 127.0.0.7 127.0.0.8 ::1\nALIAS.test. 127.0.0.9\nbroken.test is unknown\n\
         missing.test is unknown\n127.0.0.2 127.0.0.2\n",
    );
}

#[test]
fn javascript_runs_and_its_requests_are_denied() {
    let scratch = scratch();
    scratch
        .run("componentize-js job.js --wit job.wit --world-name javascript -o job.wasm")
        .success();
    scratch.wasmweld("build job.wasm -O0 --allow-net").success().stderr_has("wasi:http");
    let towns = ["Malmö1", "oslo", "malmö22"].iter().cycle().zip(0..900);
    let rows = towns.map(|(town, amount)| format!(r#"{{"town":"{town}","amount":{amount}}}"#));
    let input = format!("[{}]", rows.collect::<Vec<_>>().join(","));
    let summary = |line| scratch.command(line).stdin(input.clone()).run();
    let expected = summary("wasmtime run -C cache=n,compiler=winch -S http job.wasm");
    summary("./job").prints(&expected.success().stdout_has("MALMÖ: ").stdout);

    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    scratch.run(&format!("./job http://{}/", server.local_addr().unwrap())).prints("refused\n");
    server.set_nonblocking(true).unwrap();
    assert!(server.accept().is_err());
}
