//! Programs in C, Go and Python do with paths and streams what their native builds do.

use wasmweld_tests::{Scratch, seeds, tools};

use super::scratch_with;

/// Runs a command in a fresh tree, and gives all that it printed and left there.
fn tour(scratch: &Scratch, command: &str) -> String {
    let script = format!(
        r#"rm -rf tree; root=$(pwd -P)/tree
        mkdir -p tree/other/inner "tree/work$root"; cd tree
        printf above >above; printf absolute >twin; printf sibling >other/sibling
        printf here >work/here; printf relative >"work$root/twin"; ln -s ../other/inner work/link
        # PWD is stale, as it is for a child of many programs.
        printf 'one\ntwo\n' | env -C work {command} "$root" 2>../errors || cat ../errors >&2
        cat ../errors; grep -r '' . | sort"#
    );
    scratch.shell(&script).success().stdout.clone()
}

/// Builds `NAME.wasm` as it is, and again with no names, and expects each to tour as `native` does.
fn assert_tours_like(scratch: &Scratch, native: &str, arguments: &str, options: &str) {
    let expected = tour(scratch, &format!("{native} {arguments}"));
    assert!(
        expected.contains("./twin:absolute") && expected.contains(":new relative"),
        "{expected}"
    );
    scratch.run("wasm-tools strip --all tour.wasm -o stripped.wasm").success();
    let mut modules = vec!["tour"];
    let has_names =
        wasmprinter::print_bytes(scratch.read("tour.wasm")).unwrap().contains("(func $");
    modules.extend(has_names.then_some("stripped"));
    for module in modules {
        let build =
            scratch.wasmweld(&format!("build {module}.wasm --allow-all {options} -o program"));
        assert_eq!(build.success().stderr, "");
        let actual = tour(scratch, &format!("../../program {arguments}"));
        assert_eq!(
            actual.lines().zip(expected.lines()).find(|(ours, native)| ours != native),
            None
        );
        assert_eq!(actual, expected, "{module}");
    }
}

#[test]
fn c_has_a_working_directory() {
    let scratch = scratch_with("tour.c");
    // wasi-libc resolves paths differently in a program that links `chdir`.
    for flags in ["-O2", "-O0 -DMOVES"] {
        scratch.clang(&format!("{flags} tour.c -o tour.wasm"));
        scratch.run(&format!("cc {flags} tour.c -o native")).success();
        assert_tours_like(&scratch, "../../native", "", "");
    }
}

#[test]
fn getcwd_alone_leaves_the_heap_intact() {
    let scratch = Scratch::new();
    let source = r#"#include <stdio.h>
        #include <stdlib.h>
        #include <string.h>
        #include <unistd.h>
        int main(void) {
            char name[4096];
            getcwd(name, sizeof name);
            char *volatile block = memset(malloc(100000), 1, 100000);
            puts(getcwd(0, 0));
            return memchr(block, '/', 100000) != 0;
        }"#;
    scratch.write("cwd.c", source).clang("-O1 cwd.c -o cwd.wasm");
    let name = format!("{}\n", scratch.root().canonicalize().unwrap().display());
    scratch.wasmweld("run cwd.wasm --allow-all").prints(&name);
}

#[test]
fn go_has_a_working_directory_and_leaves_pipes_alone() {
    let scratch = scratch_with("tour.go");
    let go = format!(
        "CGO_ENABLED=0 GOTOOLCHAIN=local GOCACHE={}/go {}",
        env!("CARGO_TARGET_TMPDIR"),
        tools::installed("bin/go").canonicalize().unwrap().display()
    );
    scratch
        .shell(&format!(
            "{go} build -o native tour.go; GOOS=wasip1 GOARCH=wasm {go} build -o tour.wasm tour.go"
        ))
        .success();
    assert_tours_like(&scratch, "../../native", "", "-O0");

    scratch.write("here", "1").write(".hidden", "2").write("hidden", "3").write("other/file", "4");
    scratch.wasmweld("build tour.wasm --dir . --dir other::data -O0 -o program").success();
    scratch
        .shell("./program 2>/dev/null")
        .prints("here 1 true\n.hidden 2 true\ndata/file 4 true\n");
    scratch.shell("{ ./program 2>&1; seq 100000; } | (sleep 0.5; wc -l)").prints("120003\n");
}

/// Its module has no names, and Binaryen has inlined parts of wasi-libc.
#[test]
fn python_has_a_working_directory() {
    let scratch = scratch_with("tour.py");
    scratch.copy(tools::installed("wasm/python.wasm"), "tour.wasm");
    assert_tours_like(&scratch, "python3", "../../tour.py", "-O0");
}

#[test]
fn random_file_calls_give_what_they_give_natively() {
    let scratch = scratch_with("shuffle.c");
    scratch.clang("-O1 shuffle.c -o shuffle.wasm").run("cc shuffle.c -o native").success();
    scratch.wasmweld("build shuffle.wasm --dir . -o confined").success();
    scratch.wasmweld("build shuffle.wasm --allow-all -o free").success();
    for seed in seeds("FILE_CALL_SEEDS", 0..8) {
        let run =
            |program| scratch.shell(&format!("rm -rf box; mkdir box; cd box; ../{program} {seed}"));
        let expected = run("native");
        expected.success().stdout_has(" 0 wrong, back at the mark: 1");
        for program in ["confined", "free"] {
            let actual = run(program);
            let mut lines = actual.success().stdout.lines().zip(expected.stdout.lines());
            assert_eq!(lines.find(|(ours, native)| ours != native), None, "{program} {seed}");
        }
    }
}
