;; A shift or a sum becomes part of the address, with 32-bit registers if it can wrap. An offset must
;; not wrap, so the sum before one stays apart.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke folded -- 257
;; RUN: wasmweld run % --invoke wraps -- 1073741825
;; RUN: wasmweld run % --invoke sum -- -4
;; RUN(134): wasmweld run % --invoke sum -- -10
;; RUN(134): wasmweld run % --invoke offset -- -12
(module
  (memory 1)
  (data (i32.const 4) "\07")
  (func $folded (export "folded") (param i32) (result i32)
    (i32.load (i32.shl (i32.and (local.get 0) (i32.const 255)) (i32.const 2))))
  (func $wraps (export "wraps") (param i32) (result i32)
    (i32.load (i32.shl (local.get 0) (i32.const 2))))
  (func $sum (export "sum") (param i32) (result i32) (i32.load (i32.add (local.get 0) (i32.const 8))))
  (func $offset (export "offset") (param i32) (result i32)
    (i32.load offset=8 (i32.add (local.get 0) (i32.const 8)))))
