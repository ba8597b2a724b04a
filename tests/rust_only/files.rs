//! Nothing is lost: outputs are replaced whole or not at all, inputs never, and names from the
//! input stay text.

use std::fs;
use std::os::unix::fs::symlink;

use wasmweld_tests::Scratch;

const APP: &str = r#"(module (import "lib" "f" (func $f)) (func (export "_start") call $f))"#;
const LIB: &str = r#"(module (func (export "f")))"#;
const NESTED: &str = "(module (module $inner) (instance (instantiate $inner)))";

fn with_app() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("app.wat", APP).write("lib.wat", LIB);
    scratch
}

#[test]
fn a_failed_build_leaves_the_earlier_outputs() {
    let scratch = with_app();
    scratch.write("app", "earlier").write("app.d", "earlier");
    scratch.wasmweld("build app.wat --depfile app.d").fails("lib");
    // The executable is complete here, and it is its depfile that cannot be written.
    scratch.wasmweld("build app.wat -L . --depfile absent/app.d").fails("absent/app.d");
    scratch.wasmweld("build app.wat -L . --depfile /dev/full").fails("No space left");
    assert_eq!([scratch.read_text("app"), scratch.read_text("app.d")], ["earlier"; 2]);
    assert_eq!(scratch.files(), ["app", "app.d", "app.wat", "lib.wat"]);
}

#[test]
fn a_write_that_runs_out_of_room_leaves_the_earlier_outputs() {
    let scratch = Scratch::new();
    let data = "x".repeat(100_000);
    scratch.write(
        "big.wat",
        format!(r#"(module (module (memory 2) (data "{data}")) (data "{data}"))"#),
    );
    scratch.write("out", "earlier").write("out.d", "earlier");
    for command in ["flatten -o out --depfile out.d", "bundle -o out", "split -o new/parts"] {
        scratch.shell(&format!("ulimit -f 8; wasmweld {command} big.wat")).fails("File too large");
    }
    assert_eq!([scratch.read_text("out"), scratch.read_text("out.d")], ["earlier"; 2]);
    assert_eq!(scratch.files(), ["big.wat", "out", "out.d"]);
    assert!(!scratch.path("new").exists());
}

#[test]
fn an_output_that_is_an_input_is_refused() {
    let scratch = with_app();
    symlink("lib.wat", scratch.path("soft")).unwrap();
    fs::hard_link(scratch.path("lib.wat"), scratch.path("hard")).unwrap();
    scratch.write("calc.h", LIB).write("unused.wat", LIB);
    scratch.write("nested.wasm", NESTED);
    for command in [
        "build app.wat -L . -o app.wat",
        "build app.wat -L . -o ./lib.wat",
        "build app.wat -L . -o soft",
        "build app.wat -L . -o hard",
        "build app.wat -L . --depfile lib.wat",
        "build app.wat -L . --link other=unused.wat -o unused.wat",
        "build - -L . -o app.wat < app.wat",
        "build app.wat -L . -o - >> lib.wat",
        "build calc.h --emit obj",
        "flatten app.wat -L . -o lib.wat",
        "bundle nested.wasm -o nested.wasm",
        "split nested.wasm -o .",
    ] {
        scratch.shell(&format!("wasmweld {command}")).exits(2).stderr_has("is also an input");
    }
    scratch.wasmweld("build app.wat -L . -o out --depfile ./out").exits(2).stderr_has("twice");
    let inputs = ["app.wat", "lib.wat", "calc.h", "unused.wat", "nested.wasm"];
    assert_eq!(inputs.map(|file| scratch.read_text(file)), [APP, LIB, LIB, LIB, NESTED]);
    assert_eq!(scratch.files().len(), 7);
}

#[test]
fn a_path_that_cannot_be_a_file_is_refused() {
    let scratch = with_app();
    symlink("loop", scratch.path("loop")).unwrap();
    for output in [".", "absent/", "absent/app", "app.wat/app", "loop"] {
        let outcome = scratch.wasmweld(&format!("build app.wat -L . -o {output}"));
        outcome.fails(&format!("cannot write {output}"));
    }
    assert_eq!(scratch.files(), ["app.wat", "lib.wat", "loop"]);
}

#[test]
fn a_symbolic_link_is_written_through() {
    let scratch = with_app();
    scratch.write("bin/old", "earlier");
    symlink("bin/old", scratch.path("first")).unwrap();
    symlink("new", scratch.path("bin/dangling")).unwrap();
    for (link, file) in [("first", "bin/old"), ("bin/dangling", "bin/new")] {
        scratch.wasmweld(&format!("build app.wat -L . -o {link}")).success();
        assert!(scratch.path(link).is_symlink());
        scratch.run(file).success();
    }
}

#[test]
fn streams_are_written_and_not_replaced() {
    let scratch = with_app();
    let script = "flatten() { wasmweld flatten app.wat -L . -o \"$1\"; }
        flatten file
        flatten - | cmp - file
        mkfifo pipe; flatten pipe & cmp pipe file; wait $!; test -p pipe
        echo earlier > log; flatten /dev/stdout >> log; (echo earlier; cat file) | cmp - log
        ln -s /dev/null null; flatten null; test -c null";
    scratch.shell(script).prints("");
    scratch.shell("wasmweld flatten app.wat -L . -o - > /dev/full").fails("No space left");
}

#[test]
fn modes_follow_the_umask() {
    let script = "umask 027; wasmweld build app.wat -L . --depfile app.d; stat -c %a app app.d";
    with_app().shell(script).prints("750\n640\n");
}

#[test]
fn any_name_or_pipe_is_an_input() {
    let scratch = with_app();
    for name in ["APP.WAT", "mes données/l'été.wasm", "no-extension"] {
        scratch.write(name, APP).command("wasmweld run -L .").arg(name).run().success();
    }
    scratch.shell("wasmweld run - -L . < app.wat; wasmweld run <(cat app.wat) -L .").success();
    let script = r"mv lib.wat $'caf\xe9.wat'; wasmweld run app.wat --link $'lib=caf\xe9.wat'";
    scratch.shell(script).success();
}

#[test]
fn split_writes_only_inside_its_folder() {
    let scratch = Scratch::new();
    let modules =
        r#"(module $inner) (module $"../up") (module $"/root") (module $"..") (module $"-")"#;
    scratch.write("deep/app.wat", format!("(module {modules})")).write("precious", "earlier");
    scratch.shell("mkdir deep/parts; ln -s ../../precious deep/parts/inner.wasm").success();
    scratch.wasmweld("split deep/app.wat -o deep/parts").success();
    let (inside, outside): (Vec<_>, _) =
        scratch.files().into_iter().partition(|file| file.starts_with("deep/parts/"));
    assert_eq!(inside.len(), 6, "{inside:?}");
    assert_eq!(outside, ["deep/app.wat", "precious"]);
    assert_eq!(scratch.read_text("precious"), "earlier");
}

#[test]
fn a_depfile_escapes_names_or_refuses_them() {
    let scratch = with_app();
    scratch.write("a b#c$d:e/lib.wat", LIB).write("a;b/lib.wat", LIB).write("a\nb/lib.wat", LIB);
    scratch.wasmweld("flatten app.wat -L 'a b#c$d:e' -o 'my app' --depfile app.d").success();
    let library = r"a\ b\#c$$d\:e/lib.wat";
    assert_eq!(scratch.read_text("app.d"), format!("my\\ app: app.wat {library}\n{library}:\n"));
    for folder in ["a;b", "a\nb"] {
        let line = format!("flatten app.wat -L '{folder}' -o out --depfile app.d");
        scratch.wasmweld(&line).fails("a depfile cannot name");
    }
}

#[test]
fn names_from_the_input_never_steer_the_terminal() {
    let name = "\x1b]0;title\x07\u{9b}2J\u{202e}\r\x7f";
    let quoted: String = name.bytes().map(|byte| format!("\\{byte:02x}")).collect();
    let scratch = Scratch::new();
    let file = format!("{name}.wat");
    let module = format!(
        r#"(module $"{quoted}" (import "{quoted}" "{quoted}" (func)) (; {} ;)
            (memory (export "{quoted}") 1) (func (export "_start")))"#,
        "\x1b[2J\u{9b}",
    );
    scratch.write(&file, module);
    for (command, status) in [
        ("build -o out", 1),
        ("build -o out --message-format json", 1),
        ("flatten --text -o -", 0),
        ("inspect", 0),
        ("inspect --format json", 0),
        ("inspect --format dot", 0),
        ("inspect --format wit", 0),
    ] {
        // With colour on, nothing filters the output, and only the colours' own codes may be in it.
        let invocation = scratch.command(&format!("env CLICOLOR_FORCE=1 wasmweld {command}"));
        let outcome = invocation.arg(&file).run();
        let text = outcome.exits(status).stdout.clone() + &outcome.stderr;
        assert!(text.contains("0;title"), "{outcome}");
        assert!(
            !text.contains(['\x07', '\u{9b}', '\u{202e}', '\r', '\x7f']),
            "{command}: {text:?}"
        );
        assert!(!text.contains("\x1b]") && !text.contains("\x1b[2J"), "{command}: {text:?}");
    }
    let outcome = scratch.command("wasmweld inspect --format json").arg(&file).run();
    let description: serde_json::Value = serde_json::from_str(&outcome.success().stdout).unwrap();
    assert_eq!(description["exports"][0], name);
}
