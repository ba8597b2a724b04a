//! What only a terminal is shown, under `script`.

use wasmweld_tests::Scratch;

#[test]
fn a_long_build_shows_its_progress_and_then_clears_it() {
    let scratch = Scratch::new();
    scratch.write("app.wat", r#"(func (export "_start"))"#);
    // The build lasts for as long as its input is held back: until the terminal shows something.
    let script = "mkfifo input; touch screen
        TERM=xterm script -qefc 'wasmweld build input -o app' screen > /dev/null &
        until grep -q Preparing screen; do kill -0 $!; sleep 0.1; done
        cat app.wat > input; wait $!; ./app";
    scratch.shell(script).success();
    let screen = scratch.read_text("screen");
    assert!(screen.rsplit("Preparing").next().unwrap().contains("\x1b[2K"), "{screen:?}");
}

#[test]
fn a_binary_is_not_written_to_a_terminal() {
    let scratch = Scratch::new();
    scratch.write("app.wat", "(module)");
    let on_terminal = |command| scratch.run(&format!("script -qec 'wasmweld {command}' /dev/null"));
    on_terminal("flatten app.wat -o -").exits(2).stdout_has("cannot show a binary");
    on_terminal("flatten app.wat -o - --text").success().stdout_has("(module");
}
