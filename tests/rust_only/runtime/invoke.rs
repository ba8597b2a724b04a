//! `--invoke`: arguments from the command line, and results on standard output.

use super::build;

const ECHO: &str = r#"(module (func (export "run") (param i32 i64 f32 f64 v128) (result i32 i64 f32 f64 v128)
    local.get 0 local.get 1 local.get 2 local.get 3 local.get 4))"#;

#[test]
fn every_type_is_read_and_printed() {
    let app = build(ECHO, "");
    app.run("./app -2147483648 -9223372036854775808 0.1 -0 0")
        .prints("-2147483648\n-9223372036854775808\n0.1\n-0\n0\n");
    app.run("./app 4294967295 0xFFFFFFFFFFFFFFFE -inf nan -1")
        .prints(&format!("-1\n-2\n-inf\nNaN\n{}\n", u128::MAX));
    app.run("./app -0x10 +7 16777217 1e21 0x100")
        .prints("-16\n7\n16777216\n1000000000000000000000\n256\n");
}

#[test]
fn bad_arguments_are_usage_errors() {
    let app = build(ECHO, "");
    app.run("./app 1 2")
        .exits(2)
        .stderr_has("expected 5 arguments, but got 2")
        .stderr_has("<i32> <i64> <f32> <f64> <v128>");
    for bad in ["4294967296", "-2147483649", "1.5", "0x", "--1", "-+1", ""] {
        let outcome = app.command("./app").args([bad, "0", "0", "0", "0"]).run();
        outcome.exits(2).stderr_has(&format!("`{bad}` is not a valid i32"));
    }
}

#[test]
fn results_that_cannot_be_written_are_an_error() {
    build(ECHO, "").shell("./app 1 2 3 4 5 >/dev/full").fails("cannot write");
}
