;; An address that a loop carries is extended once, before the loop. One that is cut from 64 bits is
;; extended every time.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke last -- 4
;; RUN: wasmweld run % --invoke wrapped -- 4294967300
(module
  (memory 1)
  (data (i32.const 4) "\08\00\00\00\0c")
  (func $last (export "last") (param $node i32) (result i32) (local $length i32)
    (loop $next
      (local.set $length (i32.add (local.get $length) (i32.const 1)))
      (br_if $next (local.tee $node (i32.load (local.get $node)))))
    (local.get $length))
  (func $wrapped (export "wrapped") (param i64) (result i32) (i32.load (i32.wrap_i64 (local.get 0)))))
