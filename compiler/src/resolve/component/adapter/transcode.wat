;; Carries a string from the encoding $source to $destination, with the calls of `realloc` that the
;; canonical ABI prescribes. There, 2 is Latin-1 unless the top bit of the length says UTF-16.

;; Converts up to the end, or the first scalar that is at least $limit. Gives where both stopped.
(func $convert (param $at i32) (param $end i32) (param $from i32)
               (param $out i32) (param $to i32) (param $limit i32) (result i32 i32)
  (local $scalar i32) (local $next i32)
  (block $done
    (loop $next
      (br_if $done (i32.eq (local.get $at) (local.get $end)))
      (local.set $next (call $decode (local.get $at) (local.get $end) (local.get $from)))
      (br_if $done (i32.ge_u (local.tee $scalar) (local.get $limit)))
      (local.set $out (call $encode (local.get $out) (local.get $scalar) (local.get $to)))
      (local.set $at (local.get $next))
      (br $next)))
  (local.get $at) (local.get $out))

(func $shrink (param $block i32) (param $size i32) (param $alignment i32) (param $used i32) (result i32)
  (if (i32.eq (local.get $used) (local.get $size)) (then (return (local.get $block))))
  (call $reallocate (local.get $block) (local.get $size) (local.get $alignment) (local.get $used)))

(func $transcode (export "string") (param $at i32) (param $length i32) (result i32 i32)
  (local $from i32) (local $is_tagged i32) (local $end i32) (local $bits i32) (local $alignment i32)
  (local $new i32) (local $size i32) (local $used i32) (local $worst i32) (local $wide i32)
  (local.set $from (global.get $source))
  (if (i32.and (i32.eq (local.get $from) (i32.const 2)) (i32.lt_s (local.get $length) (i32.const 0))) (then
    (local.set $from (local.tee $is_tagged (i32.const 1)))
    (local.set $length (i32.and (local.get $length) (i32.const 0x7fff_ffff)))))
  (call $check_source (local.get $at)
    (i64.shl (i64.extend_i32_u (local.get $length)) (i64.extend_i32_u (i32.eq (local.get $from) (i32.const 1))))
    (select (i32.const 2) (i32.const 1) (global.get $source)))
  (local.set $size (i32.shl (local.get $length) (i32.eq (local.get $from) (i32.const 1))))
  (local.set $end (i32.add (local.get $at) (local.get $size)))
  (local.set $bits (call $validate (local.get $at) (local.get $end) (local.get $from)))
  (local.set $alignment (select (i32.const 2) (i32.const 1) (global.get $destination)))

  ;; The bytes are the same.
  (if (i32.or (i32.eq (local.get $from) (global.get $destination))
              (i32.and (local.get $is_tagged) (i32.eq (global.get $destination) (i32.const 2)))) (then
    (local.set $new (call $reallocate (i32.const 0) (i32.const 0) (local.get $alignment) (local.get $size)))
    (memory.copy $to $from (local.get $new) (local.get $at) (local.get $size))
    (if (i32.eq (local.get $from) (global.get $destination)) (then (return (local.get $new) (local.get $length))))
    (if (i32.ge_u (local.get $bits) (i32.const 0x100))
      (then (return (local.get $new) (i32.or (local.get $length) (i32.const 0x8000_0000)))))
    (drop (drop (call $convert (local.get $at) (local.get $end) (i32.const 1) (local.get $new) (i32.const 2) (i32.const -1))))
    (return (call $reallocate (local.get $new) (local.get $size) (i32.const 2) (local.get $length)) (local.get $length))))

  (if (i32.eq (global.get $destination) (i32.const 1)) (then
    (local.set $worst (i32.shl (local.get $length) (i32.const 1)))
    (local.set $new (call $reallocate (i32.const 0) (i32.const 0) (i32.const 2) (local.get $worst)))
    (local.set $used (i32.sub (call $convert (local.get $at) (local.get $end) (local.get $from) (local.get $new) (i32.const 1) (i32.const -1)) (local.get $new)))
    (drop)
    (return (call $shrink (local.get $new) (local.get $worst) (i32.const 2) (local.get $used)) (i32.shr_u (local.get $used) (i32.const 1)))))

  ;; Hopes that a byte will do for each unit.
  (local.set $new (call $reallocate (i32.const 0) (i32.const 0) (local.get $alignment) (local.get $length)))
  (local.set $used (i32.sub
    (call $convert (local.get $at) (local.get $end) (local.get $from) (local.get $new) (global.get $destination)
      (select (i32.const 0x100) (i32.const 0x80) (global.get $destination)))
    (local.get $new)))
  (if (i32.eq (local.tee $at) (local.get $end))
    (then (return (call $shrink (local.get $new) (local.get $length) (local.get $alignment) (local.get $used)) (local.get $used))))

  (local.set $wide (i32.ne (global.get $destination) (i32.const 0)))
  (local.set $worst (i32.mul (local.get $length)
    (select (i32.const 3) (i32.const 2) (i32.gt_u (i32.eq (local.get $from) (i32.const 1)) (local.get $wide)))))
  (local.set $new (call $reallocate (local.get $new) (local.get $length) (local.get $alignment) (local.get $worst)))
  (if (local.get $wide) (then
    ;; Widens what is there, from its end.
    (local.set $size (local.get $used))
    (loop $next (if (local.get $size) (then
      (local.set $size (i32.sub (local.get $size) (i32.const 1)))
      (i32.store16 $to (i32.add (local.get $new) (i32.shl (local.get $size) (i32.const 1)))
        (i32.load8_u $to (i32.add (local.get $new) (local.get $size))))
      (br $next))))
    (local.set $used (i32.shl (local.get $used) (i32.const 1)))))
  (local.set $used (i32.sub
    (call $convert (local.get $at) (local.get $end) (local.get $from) (i32.add (local.get $new) (local.get $used)) (local.get $wide) (i32.const -1))
    (local.get $new)))
  (drop)
  (call $shrink (local.get $new) (local.get $worst) (local.get $alignment) (local.get $used))
  (i32.or (i32.shr_u (local.get $used) (local.get $wide)) (i32.shl (local.get $wide) (i32.const 31))))
