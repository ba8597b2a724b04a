;; A loop tests its counter after the step. An ordering, which the step could wrap, is left as it is.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke equality
;; RUN: wasmweld run % --invoke ordering -- -2
(module
  (memory 1)
  (func $equality (export "equality") (result i32) (local $i i32)
    (loop $next
      (i32.store (local.get $i) (local.get $i))
      (br_if $next (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 4))) (i32.const 400))))
    (i32.load (i32.const 396)))
  (func $ordering (export "ordering") (param $i i32) (result i32) (local $old i32)
    (loop $next
      (local.set $i (i32.add (local.tee $old (local.get $i)) (i32.const 4)))
      (br_if $next (i32.lt_u (local.get $old) (i32.const 400))))
    (local.get $i)))
