;; Grows a memory step by step, and fills or only touches each new part. Then it checks every page,
;; and reads the byte at $probe from the end.
(module
  (memory 1)
  (func $end (result i32) (i32.shl (memory.size) (i32.const 16)))
  (func (export "run") (param $steps i32) (param $pages i32) (param $dense i32) (param $probe i32)
    (result i32 i32)
    (local $at i32) (local $marked i32)
    (loop
      (local.set $at (call $end))
      (if (i32.lt_s (memory.grow (local.get $pages)) (i32.const 0)) (then unreachable))
      (if (i32.load (i32.sub (call $end) (i32.const 4))) (then unreachable))
      (if (local.get $dense)
        (then (memory.fill (local.get $at) (i32.const 7) (i32.sub (call $end) (local.get $at)))))
      (i32.store8 (local.get $at) (i32.const 7))
      (br_if 0 (local.tee $steps (i32.sub (local.get $steps) (i32.const 1)))))
    (local.set $at (call $end))
    (loop
      (local.set $at (i32.sub (local.get $at) (i32.const 0x10000)))
      (local.set $marked (i32.add (local.get $marked) (i32.eq (i32.load8_u (local.get $at)) (i32.const 7))))
      (br_if 0 (local.get $at)))
    (local.get $marked)
    (i32.load8_u (i32.add (call $end) (local.get $probe)))))
