;; Checks what one party says of its own memory.

(func $check (export "check") (param $address i32) (param $size i64) (param $alignment i32)
  (if (i32.and (local.get $address) (i32.sub (local.get $alignment) (i32.const 1)))
    (then (trap UnalignedPointer)))
  (if (i64.gt_u (i64.add (i64.extend_i32_u (local.get $address)) (local.get $size))
                (i64.shl (i64.extend_i32_u (memory.size)) (i64.const 16)))
    (then (trap ValueOutOfBounds))))

;; A string or a list is limited, so that its size fits 32 bits in any encoding.
(func $check_source (export "check_source") (param $address i32) (param $size i64) (param $alignment i32)
  (if (i64.ge_u (local.get $size) (i64.const 0x1000_0000)) (then (trap ValueOutOfBounds)))
  (call $check (local.get $address) (local.get $size) (local.get $alignment)))

(func $reallocate (export "reallocate")
  (param $old i32) (param $old_size i32) (param $alignment i32) (param $size i32) (result i32)
  (local $new i32)
  (global.set $is_pinned (i32.const 1))
  (local.set $new
    (call $realloc (local.get $old) (local.get $old_size) (local.get $alignment) (local.get $size)))
  (global.set $is_pinned (i32.const 0))
  (call $check (local.get $new) (i64.extend_i32_u (local.get $size)) (local.get $alignment))
  (local.get $new))
