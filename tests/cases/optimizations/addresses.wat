;; A shift or a sum that cannot wrap becomes part of the address. One that can is done in 32 bits.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke folded -- 257
;; RUN: wasmweld run % --invoke wraps -- 1073741825
;; RUN: wasmweld run % --invoke sum -- -4
(module
  (memory 1)
  (data (i32.const 4) "\07")
  (func $folded (export "folded") (param i32) (result i32)
    (i32.load (i32.shl (i32.and (local.get 0) (i32.const 255)) (i32.const 2))))
  (func $wraps (export "wraps") (param i32) (result i32)
    (i32.load (i32.shl (local.get 0) (i32.const 2))))
  (func $sum (export "sum") (param i32) (result i32) (i32.load (i32.add (local.get 0) (i32.const 8)))))
