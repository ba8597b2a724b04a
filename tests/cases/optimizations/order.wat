;; A sum is added up as it is loaded, not after every load. A division can trap, so it keeps its place
;; before a store.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke sum -- 0 1
;; RUN(134): wasmweld run % --invoke divide -- 1 0
(module
  (memory 1)
  (func $sum (export "sum") (param $at i32) (param $x i32) (result i32)
    (local.set $x (i32.sub (i32.load8_u (local.get $at)) (local.get $x)))
    (local.set $x (i32.mul (i32.load8_u offset=1 (local.get $at)) (local.get $x)))
    (i32.xor (i32.load8_u offset=2 (local.get $at)) (local.get $x)))
  (func $divide (export "divide") (param i32 i32) (result i32)
    (i32.div_u (local.get 0) (local.get 1))
    (i32.store (i32.const 0) (local.get 0))))
