;; Compares memory.copy and memory.fill in $fast with byte loops in $slow, for every short length,
;; some long ones, and overlaps in both directions. It traps at a difference, and counts the cases.
(module
  (memory $fast 40)
  (memory $slow 40)
  (global $cases (mut i32) (i32.const 0))

  ;; Numbers the bytes from $start to $end in both memories, after checking that they agree.
  (func $compare_and_reset (param $start i32) (param $end i32)
    (local $byte i32)
    (loop
      (if (i32.ne (i32.load8_u $fast (local.get $start)) (i32.load8_u $slow (local.get $start)))
        (then unreachable))
      (local.set $byte (i32.shr_u (i32.mul (local.get $start) (i32.const 0x9e3779b1)) (i32.const 24)))
      (i32.store8 $fast (local.get $start) (local.get $byte))
      (i32.store8 $slow (local.get $start) (local.get $byte))
      (br_if 0 (i32.lt_u (local.tee $start (i32.add (local.get $start) (i32.const 1))) (local.get $end)))))

  (func $finish (param $to i32) (param $length i32)
    (call $compare_and_reset (i32.sub (local.get $to) (i32.const 160))
      (i32.add (i32.add (local.get $to) (local.get $length)) (i32.const 160)))
    (global.set $cases (i32.add (global.get $cases) (i32.const 1))))

  (func $copy (param $to i32) (param $from i32) (param $length i32)
    (local $done i32) (local $at i32)
    (memory.copy $fast $fast (local.get $to) (local.get $from) (local.get $length))
    (block (loop
      (br_if 1 (i32.eq (local.get $done) (local.get $length)))
      (local.set $at
        (select (local.get $done) (i32.sub (i32.sub (local.get $length) (local.get $done)) (i32.const 1))
          (i32.lt_u (local.get $to) (local.get $from))))
      (i32.store8 $slow (i32.add (local.get $to) (local.get $at))
        (i32.load8_u $slow (i32.add (local.get $from) (local.get $at))))
      (local.set $done (i32.add (local.get $done) (i32.const 1)))
      (br 0)))
    (call $finish (local.get $to) (local.get $length)))

  (func $fill (param $to i32) (param $length i32)
    (local $done i32)
    (memory.fill $fast (local.get $to) (i32.sub (i32.const 0) (local.get $to)) (local.get $length))
    (block (loop
      (br_if 1 (i32.eq (local.get $done) (local.get $length)))
      (i32.store8 $slow (i32.add (local.get $to) (local.get $done)) (i32.sub (i32.const 0) (local.get $to)))
      (local.set $done (i32.add (local.get $done) (i32.const 1)))
      (br 0)))
    (call $finish (local.get $to) (local.get $length)))

  (func $with_distance (param $distance i32) (param $length i32)
    (local $to i32)
    (local.set $to (i32.add (i32.const 0xa0000) (i32.rem_u (global.get $cases) (i32.const 67))))
    (call $copy (local.get $to) (i32.add (local.get $to) (local.get $distance)) (local.get $length))
    (call $copy (local.get $to) (i32.sub (local.get $to) (local.get $distance)) (local.get $length))
    (call $fill (local.get $to) (local.get $length)))

  (func $with_length (param $length i32)
    (call $with_distance (i32.const 1) (local.get $length))
    (call $with_distance (i32.const 33) (local.get $length))
    (call $with_distance (i32.shr_u (local.get $length) (i32.const 1)) (local.get $length))
    (call $with_distance (local.get $length) (local.get $length)))

  ;; The runtime turns to wider instructions once enough has been moved, so it goes round twice.
  (func (export "run") (result i32)
    (local $length i32) (local $rounds i32)
    (call $compare_and_reset (i32.const 0) (i32.const 0x280000))
    (loop $round
      (local.set $length (i32.const 0))
      (loop
        (call $with_length (local.get $length))
        (br_if 0 (i32.lt_u (local.tee $length (i32.add (local.get $length) (i32.const 1))) (i32.const 530))))
      (call $with_length (i32.const 5001))
      (call $with_length (i32.const 600003))
      (br_if $round (i32.lt_u (local.tee $rounds (i32.add (local.get $rounds) (i32.const 1))) (i32.const 2))))
    (global.get $cases)))
