;; Explicit checks that cannot fail are removed, those of one root are merged, and a loop's are made
;; before it. A failed test leads to a copy with every check, so each store before a trap is done.
;; RUN: wasmweld build % --target x86_64-linux --bounds-checks explicit --emit asm -o -
;; RUN: wasmweld run % --bounds-checks explicit --invoke merged -- 65528
;; RUN(134): wasmweld run % --bounds-checks explicit --invoke merged -- 65529
;; RUN: wasmweld run % --bounds-checks explicit --invoke hoisted -- 65536 0
;; RUN(134): wasmweld run % --bounds-checks explicit --invoke hoisted -- 65536 1
(module
  (memory 1)
  (func $grow (export "grow") (result i32) (memory.grow (i32.const 1)))
  (func $implied (export "implied") (param $p i32) (result i32)
    (i32.add (i32.load offset=8 (local.get $p)) (i32.load (i32.add (local.get $p) (i32.const 4)))))
  (func $small (export "small") (param $i i32) (result i32)
    (i32.load8_u offset=0xff00 (i32.and (local.get $i) (i32.const 0xff))))
  (func $one_too_far (export "one_too_far") (param $i i32) (result i32)
    (i32.load8_u offset=0xff01 (i32.and (local.get $i) (i32.const 0xff))))
  (func $one_arm (export "one_arm") (param $p i32) (param $c i32) (result i32)
    (if (local.get $c) (then (i32.store offset=8 (local.get $p) (local.get $c))))
    (i32.load (local.get $p)))
  (func $merged (export "merged") (param $p i32)
    (i32.store (local.get $p) (i32.const 1))
    (i32.store offset=4 (local.get $p) (i32.const 2)))
  (func $hoisted (export "hoisted") (param $p i32) (param $mask i32) (local $i i32)
    (loop $next
      (if (i32.and (local.get $i) (local.get $mask)) (then (i32.store (local.get $p) (local.get $i))))
      (br_if $next (i32.ne (local.tee $i (i32.add (local.get $i) (i32.const 1))) (i32.const 100))))))
