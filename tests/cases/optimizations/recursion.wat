;; A small function is inlined into itself. One with a tail call is not.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke sum -- 0
;; RUN: wasmweld run % --invoke sum -- 2
;; RUN: wasmweld run % --invoke sum -- 101
;; RUN: wasmweld run % --invoke nested -- 5
(module
  (func $sum (export "sum") (param $n i64) (result i64)
    (if (i64.eqz (local.get $n)) (then (return (i64.const 0))))
    (i64.add (call $sum (i64.sub (local.get $n) (i64.const 1))) (local.get $n)))
  (func $nested (export "nested") (param $n i32) (result i32)
    (if (i32.gt_s (local.get $n) (i32.const 100))
      (then (return (i32.sub (local.get $n) (i32.const 10)))))
    (return_call $nested (call $nested (i32.add (local.get $n) (i32.const 11))))))
