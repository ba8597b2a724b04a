//! What the runtime does in an executable: memory, exceptions, objects, trap reports and `--invoke`.

mod collector;
mod invoke;
mod memory;
mod pages;
mod traps;

use wasmweld_tests::Scratch;

const BOUNDS_CHECKS: [&str; 2] = ["--bounds-checks guard", "--bounds-checks explicit"];

/// Builds `./app`, which invokes the module's export `run`.
fn build(text: &str, options: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch
        .write("app.wat", text)
        .wasmweld(&format!("build app.wat --invoke run {options}"))
        .success();
    scratch
}

#[test]
fn throwing_forever_keeps_what_is_held_and_frees_the_rest() {
    for options in BOUNDS_CHECKS {
        let app = build(include_str!("exceptions.wat"), options);
        // Ten million exceptions would take 320 MB.
        app.shell("ulimit -v 50000; ./app 5000000").prints("321999\n");
    }
}
