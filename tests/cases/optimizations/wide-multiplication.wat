;; A routine that is proved to multiply 128-bit integers becomes the machine's multiplication.
;; One that differs by a single bit of a mask does not.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke square -- -3
(module
  (memory 1)
  (func $product (export "product") (param $to i32) (param $x i64) (param $x_high i64) (param $y i64) (param $y_high i64)
    (local $x0 i64) (local $x1 i64) (local $y0 i64) (local $y1 i64)
    (local $low i64) (local $middle i64) (local $upper i64)
    (local.set $x0 (i64.and (local.get $x) (i64.const 0xffffffff)))
    (local.set $y0 (i64.and (local.get $y) (i64.const 0xffffffff)))
    (local.set $x1 (i64.shr_u (local.get $x) (i64.const 32)))
    (local.set $y1 (i64.shr_u (local.get $y) (i64.const 32)))
    (local.set $low (i64.mul (local.get $x0) (local.get $y0)))
    (local.set $middle
      (i64.add (i64.mul (local.get $x1) (local.get $y0)) (i64.shr_u (local.get $low) (i64.const 32))))
    (local.set $upper
      (i64.add (i64.mul (local.get $x0) (local.get $y1)) (i64.and (local.get $middle) (i64.const 0xffffffff))))
    (i64.store (local.get $to)
      (i64.or (i64.shl (local.get $upper) (i64.const 32)) (i64.and (local.get $low) (i64.const 0xffffffff))))
    (i64.store offset=8 (local.get $to)
      (i64.add
        (i64.add
          (i64.add (i64.mul (local.get $x) (local.get $y_high)) (i64.mul (local.get $x_high) (local.get $y)))
          (i64.add (i64.mul (local.get $x1) (local.get $y1)) (i64.shr_u (local.get $middle) (i64.const 32))))
        (i64.shr_u (local.get $upper) (i64.const 32)))))
  (func $near_miss (export "near_miss") (param $to i32) (param $x i64) (param $x_high i64) (param $y i64) (param $y_high i64)
    (local $x0 i64) (local $x1 i64) (local $y0 i64) (local $y1 i64)
    (local $low i64) (local $middle i64) (local $upper i64)
    (local.set $x0 (i64.and (local.get $x) (i64.const 0xffffffff)))
    (local.set $y0 (i64.and (local.get $y) (i64.const 0xffffffff)))
    (local.set $x1 (i64.shr_u (local.get $x) (i64.const 32)))
    (local.set $y1 (i64.shr_u (local.get $y) (i64.const 32)))
    (local.set $low (i64.mul (local.get $x0) (local.get $y0)))
    (local.set $middle
      (i64.add (i64.mul (local.get $x1) (local.get $y0)) (i64.shr_u (local.get $low) (i64.const 32))))
    (local.set $upper
      (i64.add (i64.mul (local.get $x0) (local.get $y1)) (i64.and (local.get $middle) (i64.const 0x7fffffff))))
    (i64.store (local.get $to)
      (i64.or (i64.shl (local.get $upper) (i64.const 32)) (i64.and (local.get $low) (i64.const 0xffffffff))))
    (i64.store offset=8 (local.get $to)
      (i64.add
        (i64.add
          (i64.add (i64.mul (local.get $x) (local.get $y_high)) (i64.mul (local.get $x_high) (local.get $y)))
          (i64.add (i64.mul (local.get $x1) (local.get $y1)) (i64.shr_u (local.get $middle) (i64.const 32))))
        (i64.shr_u (local.get $upper) (i64.const 32)))))
  (func $square (export "square") (param i64) (result i64 i64)
    (call $product (i32.const 0) (local.get 0) (i64.const 0) (local.get 0) (i64.const 0))
    (i64.load (i32.const 0)) (i64.load (i32.const 8))))
