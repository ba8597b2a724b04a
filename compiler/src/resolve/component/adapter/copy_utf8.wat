;; Copies UTF-8, and in the same pass finds whether it is all ASCII, which is then valid.

(func $copy_string (export "string") (param $start i32) (param $length i32) (result i32 i32)
  (local $new i32) (local $at i32) (local $out i32) (local $last i32)
  (local $first v128) (local $second v128) (local $bits v128)
  (call $check_source (local.get $start) (i64.extend_i32_u (local.get $length)) (i32.const 1))
  (local.set $new (call $reallocate (i32.const 0) (i32.const 0) (i32.const 1) (local.get $length)))
  (block $is_ascii
    (if (i32.lt_u (local.get $length) (i32.const 32))
      (then (memory.copy $to $from (local.get $new) (local.get $start) (local.get $length)))
      (else
        (local.set $at (local.get $start))
        (local.set $out (local.get $new))
        (local.set $last (i32.sub (i32.add (local.get $start) (local.get $length)) (i32.const 32)))
        (loop $next
          (v128.store $to (local.get $out) (local.tee $first (v128.load $from (local.get $at))))
          (v128.store $to offset=16 (local.get $out) (local.tee $second (v128.load $from offset=16 (local.get $at))))
          (local.set $bits (v128.or (local.get $bits) (v128.or (local.get $first) (local.get $second))))
          (local.set $out (i32.add (local.get $out) (i32.const 32)))
          (br_if $next (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const 32))) (local.get $last))))
        ;; The last 32 bytes overlap those before.
        (local.set $out (i32.sub (i32.add (local.get $new) (local.get $length)) (i32.const 32)))
        (v128.store $to (local.get $out) (local.tee $first (v128.load $from (local.get $last))))
        (v128.store $to offset=16 (local.get $out) (local.tee $second (v128.load $from offset=16 (local.get $last))))
        (br_if $is_ascii (i32.eqz (i8x16.bitmask
          (v128.or (local.get $bits) (v128.or (local.get $first) (local.get $second))))))))
    (drop (call $validate (local.get $start) (i32.add (local.get $start) (local.get $length)) (i32.const 0))))
  (local.get $new) (local.get $length))
