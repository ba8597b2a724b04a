;; A comparison's result is added or subtracted as the carry flag. A signed one is not a carry, and
;; one that is used again is still made.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke sum -- -1 1 7
;; RUN: wasmweld run % --invoke borrow -- 1 2 7
;; RUN: wasmweld run % --invoke signed -- -1 1 7
(module
  (func $sum (export "sum") (param $x i64) (param $y i64) (param $high i64) (result i64 i64)
    (local.tee $x (i64.add (local.get $x) (local.get $y)))
    (i64.add (local.get $high) (i64.extend_i32_u (i64.lt_u (local.get $x) (local.get $y)))))
  (func $borrow (export "borrow") (param $x i32) (param $y i32) (param $high i32) (result i32)
    (i32.sub (local.get $high) (i32.gt_u (local.get $y) (local.get $x))))
  (func $signed (export "signed") (param $x i32) (param $y i32) (param $high i32) (result i32)
    (i32.add (local.get $high) (i32.lt_s (local.get $x) (local.get $y))))
  (func $again (export "again") (param $x i32) (param $y i32) (param $high i32) (result i32 i32)
    (i32.add (local.get $high) (local.tee $x (i32.lt_u (local.get $x) (local.get $y))))
    (local.get $x)))
