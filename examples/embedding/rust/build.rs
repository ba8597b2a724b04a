fn main() {
    wasmweld_compiler::Builder::new("../modules/calc.wat").compile();
}
