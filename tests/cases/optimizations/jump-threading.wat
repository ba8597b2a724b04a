;; Each state of a machine jumps straight to the next, and no test of `$state` is left.
;; A counter's constant first value does not get its loop copied.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke unquoted -- 0
;; RUN: wasmweld run % --invoke counted
(module
  (memory 1)
  (data (i32.const 0) "a'bc'd")
  (func $unquoted (export "unquoted") (param $at i32) (result i32) (local $state i32) (local $count i32) (local $c i32)
    (loop $next
      (local.set $c (i32.load8_u (local.get $at)))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (if (i32.eqz (local.get $c)) (then (return (local.get $count))))
      (block $inside
        (block $outside (br_table $outside $inside (local.get $state)))
        (if (i32.eq (local.get $c) (i32.const 39)) (then (local.set $state (i32.const 1)) (br $next)))
        (local.set $count (i32.add (local.get $count) (i32.const 1)))
        (br $next))
      (br_if $next (i32.ne (local.get $c) (i32.const 39)))
      (local.set $state (i32.const 0))
      (br $next))
    (unreachable))
  (func $counted (export "counted") (result i32) (local $i i32) (local $sum i32)
    (loop $next
      (if (i32.lt_u (local.get $i) (i32.const 6))
        (then
          (local.set $sum (i32.add (local.get $sum) (i32.load8_u (local.get $i))))
          (local.set $i (i32.add (local.get $i) (i32.const 1)))
          (br $next))))
    (local.get $sum)))
