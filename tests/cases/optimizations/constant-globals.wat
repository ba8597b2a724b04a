;; A global that nothing sets is a constant, even if it is mutable. One that is set is loaded.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke folded
;; RUN: wasmweld run % --invoke loaded
(module
  (global $unchanged (mut i32) (i32.const 40))
  (global $counter (mut i32) (i32.const 0))
  (func $folded (export "folded") (result i32) (i32.add (global.get $unchanged) (i32.const 2)))
  (func $loaded (export "loaded") (result i32)
    (global.set $counter (i32.add (global.get $counter) (i32.const 1)))
    (global.get $counter)))
