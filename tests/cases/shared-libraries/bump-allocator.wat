;; RUN: wasmweld run % --link libcount.so=imports/libcount.so --invoke run
;; This allocator takes everything above its base for its own, and still misses the library.
(module
  (import "env" "increment" (func $increment (result i32)))
  (memory (export "memory") 1)
  (global $next (mut i32) (i32.const 2048))
  (func $malloc (export "malloc") (param $size i32) (result i32)
    (global.get $next)
    (global.set $next (i32.add (global.get $next) (local.get $size)))
    (loop $again
      (if (i32.gt_u (global.get $next) (i32.shl (memory.size) (i32.const 16)))
        (then (drop (memory.grow (i32.const 1))) (br $again)))))
  (func (export "run") (result i32)
    (memory.fill (call $malloc (i32.const 1000000)) (i32.const 0xff) (i32.const 1000000))
    (call $increment)))
