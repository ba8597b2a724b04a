;; The function's `i32.const 7` becomes `i64.const 7`.
;; RUN: wasmweld bundle % -o - | LC_ALL=C sed 's/\x41\x07\x0b/\x42\x07\x0b/' > damaged.wasm
;; RUN(1): wasmweld build damaged.wasm
(module
  (module $outer
    (module $inner
      (func (result i32) (i32.const 7)))))
