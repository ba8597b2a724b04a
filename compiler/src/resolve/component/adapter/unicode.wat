;; Reads scalar values in the memory $from, and writes them in $to. An encoding is 0 for UTF-8, 1 for
;; UTF-16, and 2 for Latin-1.

;; Gives the scalar at $at, and the address of the next.
(func $decode (param $at i32) (param $end i32) (param $encoding i32) (result i32 i32)
  (local $scalar i32) (local $unit i32) (local $more i32) (local $least i32)
  (block $invalid
    (if (i32.eq (local.get $encoding) (i32.const 1)) (then
      (local.set $scalar (i32.load16_u $from (local.get $at)))
      (if (i32.ne (i32.and (local.get $scalar) (i32.const 0xf800)) (i32.const 0xd800))
        (then (return (local.get $scalar) (i32.add (local.get $at) (i32.const 2)))))
      (br_if $invalid (i32.ge_u (local.get $scalar) (i32.const 0xdc00)))
      (br_if $invalid (i32.lt_u (i32.sub (local.get $end) (local.get $at)) (i32.const 4)))
      (local.set $unit (i32.sub (i32.load16_u $from offset=2 (local.get $at)) (i32.const 0xdc00)))
      (br_if $invalid (i32.ge_u (local.get $unit) (i32.const 0x400)))
      (local.set $scalar (i32.shl (i32.sub (local.get $scalar) (i32.const 0xd7c0)) (i32.const 10)))
      (return (i32.or (local.get $scalar) (local.get $unit)) (i32.add (local.get $at) (i32.const 4)))))

    (local.set $scalar (i32.load8_u $from (local.get $at)))
    (local.set $at (i32.add (local.get $at) (i32.const 1)))
    (if (i32.or (local.get $encoding) (i32.lt_u (local.get $scalar) (i32.const 0x80)))
      (then (return (local.get $scalar) (local.get $at))))
    (br_if $invalid (i32.gt_u (i32.sub (local.get $scalar) (i32.const 0xc2)) (i32.const 0x32)))
    (local.set $more (i32.add (i32.const 1)
      (i32.add (i32.ge_u (local.get $scalar) (i32.const 0xe0)) (i32.ge_u (local.get $scalar) (i32.const 0xf0)))))
    (br_if $invalid (i32.lt_u (i32.sub (local.get $end) (local.get $at)) (local.get $more)))
    (local.set $scalar (i32.and (local.get $scalar) (i32.shr_u (i32.const 0x3f) (local.get $more))))
    ;; The least that needs three bytes or four. A lead of 0xc2 has seen to two.
    (local.set $least (i32.shl (i32.const 2) (i32.mul (local.get $more) (i32.const 5))))
    (loop $continuation
      (local.set $unit (i32.xor (i32.load8_u $from (local.get $at)) (i32.const 0x80)))
      (br_if $invalid (i32.ge_u (local.get $unit) (i32.const 0x40)))
      (local.set $scalar (i32.or (i32.shl (local.get $scalar) (i32.const 6)) (local.get $unit)))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $continuation (local.tee $more (i32.sub (local.get $more) (i32.const 1)))))
    (br_if $invalid (i32.lt_u (local.get $scalar) (local.get $least)))
    (br_if $invalid (i32.gt_u (local.get $scalar) (i32.const 0x10ffff)))
    (br_if $invalid (i32.eq (i32.shr_u (local.get $scalar) (i32.const 11)) (i32.const 0x1b)))
    (return (local.get $scalar) (local.get $at)))
  (trap InvalidString))

;; Gives the address after what it wrote.
(func $encode (param $at i32) (param $scalar i32) (param $encoding i32) (result i32)
  (local $shift i32)
  (if (i32.eq (local.get $encoding) (i32.const 1)) (then
    (if (i32.ge_u (local.get $scalar) (i32.const 0x10000)) (then
      (i32.store16 $to (local.get $at) (i32.add (i32.shr_u (local.get $scalar) (i32.const 10)) (i32.const 0xd7c0)))
      (local.set $at (i32.add (local.get $at) (i32.const 2)))
      (local.set $scalar (i32.or (i32.and (local.get $scalar) (i32.const 0x3ff)) (i32.const 0xdc00)))))
    (i32.store16 $to (local.get $at) (local.get $scalar))
    (return (i32.add (local.get $at) (i32.const 2)))))
  (if (i32.or (local.get $encoding) (i32.lt_u (local.get $scalar) (i32.const 0x80))) (then
    (i32.store8 $to (local.get $at) (local.get $scalar))
    (return (i32.add (local.get $at) (i32.const 1)))))
  (local.set $shift (i32.add (i32.const 1)
    (i32.add (i32.ge_u (local.get $scalar) (i32.const 0x800)) (i32.ge_u (local.get $scalar) (i32.const 0x10000)))))
  (i32.store8 $to (local.get $at) (i32.or (i32.shr_u (i32.const 0xff80) (local.get $shift))
    (i32.shr_u (local.get $scalar) (local.tee $shift (i32.mul (local.get $shift) (i32.const 6))))))
  (loop $continuation
    (local.set $at (i32.add (local.get $at) (i32.const 1)))
    (local.set $shift (i32.sub (local.get $shift) (i32.const 6)))
    (i32.store8 $to (local.get $at)
      (i32.or (i32.const 0x80) (i32.and (i32.shr_u (local.get $scalar) (local.get $shift)) (i32.const 0x3f))))
    (br_if $continuation (local.get $shift)))
  (i32.add (local.get $at) (i32.const 1)))

;; Gives every scalar's bits together, except those of runs of ASCII in UTF-8.
(func $validate (param $at i32) (param $end i32) (param $encoding i32) (result i32)
  (local $bits i32)
  (loop $next
    (if (i32.eq (local.get $at) (local.get $end)) (then (return (local.get $bits))))
    (if (i32.and (i32.eqz (local.get $encoding)) (i32.ge_u (i32.sub (local.get $end) (local.get $at)) (i32.const 8))) (then
      (if (i64.eqz (i64.and (i64.load $from (local.get $at)) (i64.const 0x8080_8080_8080_8080))) (then
        (local.set $at (i32.add (local.get $at) (i32.const 8)))
        (br $next)))))
    (local.set $at (call $decode (local.get $at) (local.get $end) (local.get $encoding)))
    (local.set $bits (i32.or (local.get $bits)))
    (br $next))
  (unreachable))
