//! The examples, built and run as their comments and the manual say.

use wasmweld_bench::recipes::gc;
use wasmweld_tests::{Scratch, repository, tools};

fn example(name: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.copy(format!("examples/{name}"), ".");
    scratch
}

#[test]
fn two_memories_both_print() {
    let scratch = example("two-memories");
    let graph = "main.wat --link greeter=greeter.wat";
    let expected = "Hello from main's memory\nHello from greeter's memory\n";
    scratch.wasmweld(&format!("run {graph}")).prints(expected);
    scratch.wasmweld(&format!("flatten {graph} -o flat.wasm")).fails("different memories");
}

#[test]
fn the_child_gets_only_what_the_guard_allows() {
    let scratch = example("virtualization");
    scratch.write("secrets.txt", "the parent could grant this");
    let outcome = scratch.wasmweld("run parent.wat --dir .");
    outcome.prints(
        "parent: starting the child\n\
         child: hello from a separate memory\n\
         child: I cannot write to standard error\n\
         child: I cannot open secrets.txt\n\
         parent: the guard refused 2 calls\n",
    );
    assert_eq!(outcome.stderr, "");
}

/// Layout differs between versions of Graphviz, so the picture is compared by its words.
#[test]
fn the_picture_shows_the_graph() {
    let scratch = example("virtualization");
    let drawn = scratch.shell("wasmweld inspect parent.wat --format dot | dot -Tsvg");
    let words = |svg: &str| {
        let texts =
            svg.split("</text>").filter_map(|part| Some(part.rsplit_once('>')?.1.to_owned()));
        let mut words: Vec<_> = texts.collect();
        words.sort();
        words
    };
    let committed = std::fs::read_to_string(repository("examples/virtualization/graph.svg"));
    assert_eq!(words(&committed.unwrap()), words(&drawn.success().stdout));
}

#[test]
fn zipper_and_imgmgk_share_code_and_no_state() {
    let scratch = example("shared-everything");
    scratch.wasmweld("run app.wat -L . --invoke zipper.run").prints("6\n");
    scratch.wasmweld("run app.wat -L . --invoke imgmgk.run").prints("4\n");
    let both = "6\n4\n72\n600\n";
    scratch.wasmweld("run app.wat -L . --invoke both").prints(both);
    scratch.wasmweld("flatten app.wat -L . -o flat.wasm").success();
    scratch.run("wasmtime run -C cache=n --invoke both flat.wasm").prints(both);
}

#[test]
fn a_policy_confines_an_unmodified_c_program() {
    let scratch = example("policy");
    scratch.clang("-O2 notes.c -o notes.wasm");
    scratch.write("plans", "plan\n").write(".key", "key\n").write("keys/.key", "key\n");
    scratch.wasmweld("build parent.wat --link program=notes.wasm --dir . -o confined").success();
    scratch.wasmweld("flatten parent.wat --link program=notes.wasm -o flat.wasm").success();
    for program in ["./confined", "wasmtime run -C cache=n --dir . flat.wasm"] {
        let notes = |arguments| scratch.run(&format!("{program} {arguments}"));
        notes("show plans").prints("plan\n");
        notes("show .key").fails("Permission denied");
        notes("show keys/.key").fails("Permission denied");
        notes("add plans more").fails("Read-only file system");
        notes("add new more").fails("Read-only file system");
        notes("remove plans").fails("Read-only file system");
    }
    assert_eq!(scratch.read_text("plans"), "plan\n");

    // It is the policy that refuses, and not the program or the grant.
    scratch.wasmweld("build notes.wasm --dir . -o free").success();
    let script = "./free add plans more; ./free show plans; ./free show .key; ./free remove plans";
    scratch.shell(script).prints("plan\nmore\nkey\n");
}

#[test]
fn python_calls_c_in_one_executable() {
    let scratch = example("composition");
    scratch.run("make CLANG=clang-19 WASMWELD_FLAGS=-O0").success();
    scratch.run("./suggest whiel lamda").prints("whiel: while, 2 away\nlamda: lambda, 1 away\n");
}

#[test]
fn kotlin_runs_as_a_module_and_as_a_component() {
    let scratch = Scratch::new();
    scratch.copy(gc::kotlin(&repository("examples/kotlin/calculator.kt")).unwrap(), "module.wasm");
    let adapter = tools::installed("wasm/wasi_snapshot_preview1.command.wasm");
    let line = "wasm-tools component new module.wasm -o component.wasm --adapt";
    scratch.command(line).arg(adapter).run().success();
    for (file, level) in [("module.wasm", "-O2"), ("component.wasm", "-O0")] {
        let expected = scratch.run(&format!("wasmtime run -C cache=n {file}"));
        expected.success().stdout_has("(x * x + 3 * x) has the slope ((x + x) + 3)\n");
        scratch.wasmweld(&format!("build {file} {level} -o calculator")).success();
        scratch.run("./calculator").prints(&expected.stdout);
        scratch.run("env WASMWELD_GC_STRESS=1 ./calculator").prints(&expected.stdout);
    }
}
