;; A load, or a floating-point constant, becomes an operand of its one use. It never passes a store.
;; RUN: wasmweld build % --target x86_64-linux --cpu x86-64-v3 --emit asm -o -
;; RUN: wasmweld run % --invoke fused -- 3
;; RUN: wasmweld run % --invoke negated -- 1.5
;; RUN: wasmweld run % --invoke apart -- 0
(module
  (memory 1)
  (func $fused (export "fused") (param $x i32) (result i32)
    (local.set $x (i32.xor (local.get $x) (i32.load (i32.const 0))))
    (i32.mul (local.get $x) (local.get $x)))
  (func $negated (export "negated") (param f64) (result f64) (f64.neg (local.get 0)))
  (func $apart (export "apart") (param $x i32) (result i32) (local $old i32)
    (local.set $old (i32.load (i32.const 0)))
    (i32.store (local.get $x) (i32.const 99))
    (i32.xor (local.get $x) (local.get $old))))
