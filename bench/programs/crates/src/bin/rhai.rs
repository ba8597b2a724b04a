//! Runs the Rhai script on standard input.

fn main() -> Result<(), Box<rhai::EvalAltResult>> {
    let mut engine = rhai::Engine::new();
    engine.on_print(|line| println!("{line}"));
    engine.run(&guests::text())
}
