;; Masks and rotations that reverse an integer's bytes are one instruction. With one bit less in a
;; mask, they stay.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke narrow -- 16909060
;; RUN: wasmweld run % --invoke wide -- 1
;; RUN: wasmweld run % --invoke near_miss -- -1
(module
  (func $narrow (export "narrow") (param i32) (result i32)
    (i32.or
      (i32.rotr (i32.and (local.get 0) (i32.const 0xff00ff)) (i32.const 8))
      (i32.and (i32.rotr (local.get 0) (i32.const 24)) (i32.const 0xff00ff))))
  (func $wide (export "wide") (param $x i64) (result i64)
    (i64.or
      (i64.or
        (i64.and (i64.rotl (local.get $x) (i64.const 8)) (i64.const 0xff000000ff))
        (i64.and (i64.rotl (local.get $x) (i64.const 24)) (i64.const 0xff000000ff00)))
      (i64.or
        (i64.and (i64.rotr (local.get $x) (i64.const 24)) (i64.const 0xff000000ff0000))
        (i64.and (i64.rotr (local.get $x) (i64.const 8)) (i64.const 0xff000000ff000000)))))
  (func $near_miss (export "near_miss") (param i32) (result i32)
    (i32.or
      (i32.rotr (i32.and (local.get 0) (i32.const 0xff00fe)) (i32.const 8))
      (i32.and (i32.rotr (local.get 0) (i32.const 24)) (i32.const 0xff00ff)))))
