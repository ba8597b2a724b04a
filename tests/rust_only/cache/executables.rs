//! `run` keeps its executable, for as long as nothing that went into it changes.

use super::*;

/// Runs the export `f` twice. The first time must compile, and the second must not.
#[track_caller]
fn assert_new(scratch: &Scratch, options: &str, expected: &str) {
    for is_reused in [false, true] {
        let outcome =
            wasmweld(scratch, &format!("run app.wat --invoke f {options} {TIMINGS}")).run();
        outcome.prints(expected);
        assert_eq!(phase(&outcome, "reuse").is_some(), is_reused, "{outcome}");
        assert_eq!(phase(&outcome, "codegen").is_none(), is_reused, "{outcome}");
    }
}

fn giving(number: u32) -> String {
    format!(r#"(module (func (export "f") (result i32) (i32.const {number})))"#)
}

fn importing(name: &str) -> String {
    format!(r#"(import "{name}" "f" (func $f (result i32))) (export "f" (func $f))"#)
}

#[test]
fn the_input_and_the_options_count() {
    let scratch = Scratch::new();
    assert_new(scratch.write("app.wat", giving(1)), "", "1\n");
    assert_new(scratch.write("app.wat", giving(2)), "", "2\n");
    assert_new(&scratch, "--env NAME=value", "2\n");
    let outcome = wasmweld(&scratch, &format!("run app.wat --invoke f -j1 {TIMINGS}")).run();
    assert!(phase(outcome.prints("2\n"), "read").is_none(), "{outcome}");
}

#[test]
fn imported_files_count_and_so_do_those_that_appear() {
    let scratch = Scratch::new();
    scratch.write("app.wat", importing("lib")).write("second/lib.wat", giving(1));
    assert_new(&scratch, "-L first -L second", "1\n");
    assert_new(scratch.write("second/lib.wat", giving(2)), "-L first -L second", "2\n");
    assert_new(scratch.write("first/lib.wat", giving(3)), "-L first -L second", "3\n");

    scratch.write("app.wat", importing("./late"));
    wasmweld(&scratch, "run app.wat --invoke f --allow-undefined").run().exits(134);
    assert_new(scratch.write("late.wat", giving(4)), "--allow-undefined", "4\n");
}

#[test]
fn embedded_files_are_as_they_are_now() {
    let scratch = Scratch::new();
    scratch.write("app.wat", giving(1));
    for (name, contents, is_reused) in [("a", "one", false), ("a", "two", true), ("b", "", false)] {
        scratch.write(format!("data/{name}"), contents);
        let line = "build app.wat --invoke f --embed data::/data";
        let outcome =
            wasmweld(&scratch, &format!("{line} -o cached --depfile cached.d --cache {TIMINGS}"))
                .run();
        assert_eq!(phase(outcome.success(), "reuse").is_some(), is_reused);
        scratch.wasmweld(&format!("{line} -o plain --depfile plain.d")).success();
        assert!(scratch.read("cached") == scratch.read("plain"));
        assert_eq!(
            scratch.read_text("cached.d").replace("cached", "plain"),
            scratch.read_text("plain.d")
        );
    }
}

#[test]
fn warnings_are_repeated() {
    let scratch = Scratch::new();
    scratch.write("app.wat", giving(1));
    let [first, second] =
        [(); 2].map(|()| wasmweld(&scratch, "run app.wat --invoke f --link unused=app.wat").run());
    assert_eq!(first.stderr_has("has no effect").stderr, second.prints("1\n").stderr);
}

#[test]
fn the_least_recently_used_go_first() {
    let scratch = Scratch::new();
    let run = |number: u32, limit: u64| {
        scratch.write("app.wat", giving(number));
        let command = wasmweld(&scratch, &format!("run app.wat --invoke f {TIMINGS}"));
        let outcome = command.env("WASMWELD_CACHE_SIZE", limit.to_string()).run();
        phase(outcome.prints(&format!("{number}\n")), "reuse").is_some()
    };
    let size = || entries(&scratch).iter().map(|file| file.metadata().unwrap().len()).sum::<u64>();
    run(0, u64::MAX);
    let limit = 5 * size();
    for number in 1..10 {
        assert!(!run(number, limit) && run(0, limit), "after {number}");
        assert!(size() <= limit);
    }
    assert!(run(9, limit) && !run(1, limit));
}

#[test]
fn the_command_shows_the_cache_and_clears_it() {
    let scratch = Scratch::new();
    assert_new(scratch.write("app.wat", giving(1)), "", "1\n");
    let shown = wasmweld(&scratch, "cache").run();
    shown.success().stdout_has(scratch.path("cache/code").to_str().unwrap());
    shown.stdout_has(&format!("entries: {}\n", entries(&scratch).len())).stdout_has("4.00 GiB");

    scratch.write("cache/code/notes/mine", "");
    wasmweld(&scratch, "cache --clear").run().success().stdout_has("entries: 0\nsize: 0 B");
    assert_eq!(entries(&scratch), [scratch.path("cache/code/notes/mine")]);
    assert_new(&scratch, "", "1\n");
    let refused = wasmweld(&scratch, "cache").env("WASMWELD_CACHE_SIZE", "plenty").run();
    refused.exits(2).stderr_has("WASMWELD_CACHE_SIZE");
}
