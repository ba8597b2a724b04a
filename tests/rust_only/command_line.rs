//! The command line's contract: statuses, default names, messages and help.

use serde_json::{Value, json};
use wasmweld_tests::Scratch;

const CALC: &str = r#"(module
  (func $add (export "add") (param i32 i32) (result i32) (i32.add (local.get 0) (local.get 1)))
  (func $begin (export "_start")))"#;

const EXIT: &str = r#"(module
  (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
  (func (export "_start") (call $exit (i32.const 7))))"#;

fn with_calc() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("calc.wat", CALC);
    scratch
}

fn json_lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn bad_usage_exits_2() {
    let scratch = with_calc();
    for (arguments, message) in [
        ("", "Usage"),
        ("biuld calc.wat", "build"),
        ("build", "INPUT"),
        ("build calc.wat -O3", "0, 1, 2"),
        ("build calc.wat -j 0", "--jobs"),
        ("build calc.wat --emit dll", "cdylib"),
        ("build calc.wat --link libc", "libc=libc.wasm"),
        ("build calc.wat --dir ::guest", "data::/data"),
        ("build calc.wat --env =1", "LANG=C"),
        ("build calc.wat --name ../calc", "-o gives the path"),
        ("build calc.wat --function add", "--emit asm"),
        ("build calc.wat --target i686-pc-windows-msvc", "aarch64"),
        ("run calc.wat --runner \"'\"", "quote"),
        ("flatten calc.wat", "--output"),
        ("bundle calc.wat -o out.wat", "a bundle is binary"),
        ("split calc.wat -o -", "not a directory"),
        ("split calc.wat -o calc.wat", "not a directory"),
    ] {
        scratch.wasmweld(arguments).exits(2).stderr_has(message);
    }
    assert_eq!(scratch.files(), ["calc.wat"]);
}

#[test]
fn bad_input_exits_1() {
    let scratch = Scratch::new();
    scratch.write("bad.wat", "(module (func (result i32)))");
    for command in ["build", "run", "inspect", "flatten -o out", "bundle -o out", "split -o out"] {
        scratch.wasmweld(&format!("{command} bad.wat")).fails("bad.wat:1:");
        scratch.wasmweld(&format!("{command} absent.wat")).fails("absent.wat");
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn outputs_are_named_after_the_input() {
    for (arguments, expected) in [
        ("", &["calc"][..]),
        ("--emit obj", &["calc.h", "calc.o"]),
        ("--emit staticlib", &["calc.h", "libcalc.a"]),
        ("--emit cdylib --name sums", &["libsums.so", "sums.h"]),
        ("--emit obj -o source/other.o", &["source/calc.h", "source/other.o"]),
        ("--emit obj -o /dev/null", &[]),
        ("--emit asm", &[]),
    ] {
        let scratch = Scratch::new();
        scratch.write("source/calc.v2", CALC);
        scratch.wasmweld(&format!("build source/calc.v2 {arguments}")).success();
        let mut files = scratch.files();
        files.retain(|file| file != "source/calc.v2");
        assert_eq!(files, expected, "{arguments}");
    }
}

#[test]
fn a_default_name_that_is_taken_gets_an_extension() {
    let scratch = Scratch::new();
    scratch.write("bare", CALC).write("folder/folder.wat", CALC);
    scratch.wasmweld("build bare").success();
    scratch.wasmweld("build folder/folder.wat").success();
    scratch.command("wasmweld build -").stdin(CALC).run().success();
    assert_eq!(scratch.files(), ["a.out", "bare", "bare.out", "folder/folder.wat", "folder.out"]);
}

#[test]
fn run_passes_on_arguments_and_the_status() {
    let scratch = with_calc();
    scratch.write("exit.wat", EXIT).write("trap.wat", r#"(func (export "_start") unreachable)"#);
    scratch.wasmweld("run calc.wat --invoke add -- -5 3").prints("-2\n");
    scratch.wasmweld("run calc.wat --invoke add 5 -3").prints("2\n");
    scratch.wasmweld("run exit.wat").exits(7);
    scratch.wasmweld("run trap.wat").traps("");
    assert_eq!(scratch.files(), ["calc.wat", "exit.wat", "trap.wat"]);
}

#[test]
fn a_runner_gets_the_executable_and_its_arguments() {
    let scratch = with_calc();
    scratch.write("runner", r#"echo "$1"; shift; "$@"; exit 9"#);
    let line = r#"wasmweld run calc.wat --invoke add --runner 'sh runner "two words"' -- 1 2"#;
    let outcome = scratch.command(line).env("TMPDIR", scratch.root()).run();
    assert_eq!(outcome.exits(9).stdout, "two words\n3\n");
    assert_eq!(scratch.files(), ["calc.wat", "runner"]);
    scratch.wasmweld("run calc.wat --runner no-such-runner").fails("cannot run no-such-runner");
}

#[test]
fn ending_wasmweld_ends_its_runner_and_leaves_no_file() {
    let scratch = with_calc();
    scratch.write("runner", "kill $PPID; exec sleep 1000");
    let script = "TMPDIR=$PWD wasmweld run calc.wat --runner 'sh runner' || echo $?";
    scratch.shell(script).prints("143\n");
    assert_eq!(scratch.files(), ["calc.wat", "runner"]);
}

#[test]
fn the_last_of_a_repeated_option_wins() {
    with_calc().wasmweld("run calc.wat -O0 -O2 -g -g --invoke x --invoke add 1 1").prints("2\n");
}

#[test]
fn function_limits_a_listing() {
    let scratch = with_calc();
    for emit in ["asm", "clif"] {
        let build = format!("build calc.wat --invoke add --emit {emit} --function");
        let outcome = scratch.wasmweld(&format!("{build} add"));
        assert!(!outcome.success().stdout_has("add").stdout.contains("begin"), "{outcome}");
    }
}

#[test]
fn every_command_has_examples_in_its_help_and_is_in_the_manual_page() {
    let scratch = Scratch::new();
    let help = scratch.wasmweld("--help");
    let listing = help.success().stdout.split("Commands:\n").nth(1).unwrap();
    let commands: Vec<_> = (listing.lines().take_while(|line| !line.is_empty()))
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|command| !["", "help"].contains(command))
        .collect();
    let expected =
        "build run flatten bundle split inspect wast runtime targets cache completions man";
    assert_eq!(commands.join(" "), expected);

    let page = scratch.wasmweld("man");
    for command in commands {
        let help = scratch.wasmweld(&format!("{command} --help"));
        help.success().stdout_has(&format!("Examples:\n  wasmweld {command}"));
        page.success().stdout_has(&format!(".SH \"WASMWELD {}\"", command.to_uppercase()));
    }
}

#[test]
fn bash_completes_options() {
    let script = r#"source <(wasmweld completions bash)
        COMP_WORDS=(wasmweld build --bou) COMP_CWORD=2
        _wasmweld wasmweld --bou build
        echo "${COMPREPLY[@]}""#;
    Scratch::new().shell(script).prints("--bounds-checks\n");
}

#[test]
fn json_messages_are_one_object_a_line() {
    let scratch = Scratch::new();
    scratch.write("app.wat", "(import \"é\" \"f\" (func))\n(; é ;) (import \"b\" \"g\" (func))");
    let outcome = scratch.wasmweld("build app.wat --message-format json --timings");
    let messages = json_lines(&outcome.exits(1).stderr);
    assert!(messages.iter().any(|message| message["phase"] == "total"));
    let errors: Vec<_> = (messages.iter().filter(|message| message["type"] == "diagnostic"))
        .map(|error| json!([error["level"], error["kind"], error["file"], error["line"]]))
        .collect();
    assert_eq!(errors, [1, 2].map(|line| json!(["error", "unlinkable", "app.wat", line])));

    let outcome = scratch.wasmweld("build app.wat --emit dll --message-format=json");
    assert_eq!(json_lines(&outcome.exits(2).stderr)[0]["kind"], "usage");
}

#[test]
fn colour_is_for_terminals_and_obeys_no_color() {
    let scratch = Scratch::new();
    let is_coloured = |variables: &str| {
        let outcome = scratch.run(&format!("env {variables} wasmweld build absent.wat"));
        outcome.exits(1).stderr.contains('\x1b')
    };
    assert!(!is_coloured(""));
    assert!(is_coloured("CLICOLOR_FORCE=1"));
    assert!(!is_coloured("CLICOLOR_FORCE=1 NO_COLOR=1"));
}

#[test]
fn timings_name_each_phase() {
    let outcome = with_calc().wasmweld("build calc.wat --timings");
    for phase in ["read", "resolve", "flatten", "link", "total"] {
        let mut lines = outcome.success().stderr.lines();
        assert!(lines.any(|line| line.starts_with(phase) && line.ends_with(" ms")), "{outcome}");
    }
}

#[test]
fn a_library_user_is_shown_the_place() {
    let source =
        wasmweld_compiler::load_bytes("a.wat", "(module\n (func call $f))".into()).unwrap();
    let error = wasmweld_compiler::build(&source, &Default::default(), &()).unwrap_err();
    assert!(error.to_string().starts_with("a.wat:2:13: "), "{error}");
    assert_eq!(format!("{error:?}"), error.to_string());
}
