;; A load takes the value of an earlier access that covers it, past stores to other slots and globals.
;; A store through another pointer, one that overlaps, and a call all keep it a load.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke slots -- 16 0x80ff
;; RUN: wasmweld run % --invoke other_pointer -- 16 16
;; RUN: wasmweld run % --invoke overlap -- 16
(module
  (memory 1)
  (global $a (mut i32) (i32.const 0))
  (global $b (mut i32) (i32.const 0))
  (func $slots (export "slots") (param $p i32) (param $x i32) (result i32 i32)
    (i32.store (local.get $p) (local.get $x))
    (i32.store offset=4 (local.get $p) (i32.const 0))
    (i32.load (local.get $p))
    (i32.load8_s offset=1 (local.get $p)))
  (func $globals (export "globals") (param $x i32) (result i32)
    (global.set $a (local.get $x))
    (global.set $b (i32.const 0))
    (global.get $a))
  (func $other_pointer (export "other_pointer") (param $p i32) (param $q i32) (result i32)
    (i32.store (local.get $p) (i32.const 1))
    (i32.store (local.get $q) (i32.const 2))
    (i32.load (local.get $p)))
  (func $overlap (export "overlap") (param $p i32) (result i32)
    (i32.store (local.get $p) (i32.const 1))
    (i32.store8 offset=3 (local.get $p) (i32.const 1))
    (i32.load (local.get $p)))
  (func $call (export "call") (param $p i32) (result i32)
    (i32.store (local.get $p) (i32.const 1))
    (memory.fill (i32.const 0) (i32.const 0) (local.get $p))
    (i32.load (local.get $p))))
