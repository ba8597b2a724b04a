;; A large heap that keeps changing: a hash table of half a million entries, which a ring orders by
;; last use. A miss evicts the oldest entry, and a hit replaces the value or relinks the entry.
(module
  (type $samples (array (mut i32)))
  (type $value (struct (field $version i32) (field $samples (ref $samples))))
  (type $entry (struct
    (field $key i32) (field $value (mut (ref null $value))) (field $chain (mut (ref null $entry)))
    (field $older (mut (ref null $entry))) (field $newer (mut (ref null $entry)))))
  (type $buckets (array (mut (ref null $entry))))

  (global $capacity i32 (i32.const 500_000))
  (global $mask i32 (i32.const 0x7_ffff))
  (global $buckets (mut (ref null $buckets)) (ref.null none))
  ;; Not an entry itself: what is older than it is the newest.
  (global $ring (mut (ref null $entry)) (ref.null none))
  (global $size (mut i32) (i32.const 0))

  (func $bucket (param $key i32) (result i32)
    (i32.and (i32.shr_u (i32.mul (local.get $key) (i32.const 0x9e3779b1)) (i32.const 12)) (global.get $mask)))

  (func $value (param $version i32) (result (ref $value))
    (struct.new $value (local.get $version)
      (array.new $samples (local.get $version) (i32.add (i32.const 2) (i32.and (local.get $version) (i32.const 7))))))

  (func $unlink (param $entry (ref null $entry))
    (struct.set $entry $newer (struct.get $entry $older (local.get $entry)) (struct.get $entry $newer (local.get $entry)))
    (struct.set $entry $older (struct.get $entry $newer (local.get $entry)) (struct.get $entry $older (local.get $entry))))

  (func $link (param $entry (ref null $entry))
    (struct.set $entry $older (local.get $entry) (struct.get $entry $older (global.get $ring)))
    (struct.set $entry $newer (local.get $entry) (global.get $ring))
    (struct.set $entry $newer (struct.get $entry $older (global.get $ring)) (local.get $entry))
    (struct.set $entry $older (global.get $ring) (local.get $entry)))

  (func $evict (local $victim (ref null $entry)) (local $before (ref null $entry)) (local $bucket i32)
    (call $unlink (local.tee $victim (struct.get $entry $newer (global.get $ring))))
    (local.set $bucket (call $bucket (struct.get $entry $key (local.get $victim))))
    (local.set $before (array.get $buckets (global.get $buckets) (local.get $bucket)))
    (if (ref.eq (local.get $before) (local.get $victim))
      (then (return
        (array.set $buckets (global.get $buckets) (local.get $bucket) (struct.get $entry $chain (local.get $victim))))))
    (loop $walk
      (if (i32.eqz (ref.eq (struct.get $entry $chain (local.get $before)) (local.get $victim)))
        (then (local.set $before (struct.get $entry $chain (local.get $before))) (br $walk))))
    (struct.set $entry $chain (local.get $before) (struct.get $entry $chain (local.get $victim))))

  (func $use (param $key i32) (param $time i32) (result i32)
    (local $entry (ref null $entry)) (local $bucket i32) (local $value (ref null $value))
    (local.set $bucket (call $bucket (local.get $key)))
    (local.set $entry (array.get $buckets (global.get $buckets) (local.get $bucket)))
    (block $miss
      (loop $walk
        (br_if $miss (ref.is_null (local.get $entry)))
        (if (i32.ne (struct.get $entry $key (local.get $entry)) (local.get $key))
          (then (local.set $entry (struct.get $entry $chain (local.get $entry))) (br $walk))))
      (local.set $value (struct.get $entry $value (local.get $entry)))
      (if (i32.and (local.get $time) (i32.const 1))
        (then (struct.set $entry $value (local.get $entry) (call $value (local.get $time))))
        (else (call $unlink (local.get $entry)) (call $link (local.get $entry))))
      (return (i32.add (struct.get $value $version (local.get $value))
                       (array.get $samples (struct.get $value $samples (local.get $value)) (i32.const 1)))))
    (if (i32.eq (global.get $size) (global.get $capacity))
      (then (call $evict))
      (else (global.set $size (i32.add (global.get $size) (i32.const 1)))))
    (local.set $entry (struct.new $entry (local.get $key) (call $value (local.get $time))
      (array.get $buckets (global.get $buckets) (local.get $bucket)) (ref.null none) (ref.null none)))
    (array.set $buckets (global.get $buckets) (local.get $bucket) (local.get $entry))
    (call $link (local.get $entry))
    (i32.const 1))

  (func (export "main") (result i64) (local $time i32) (local $random i32) (local $sum i64)
    (global.set $buckets (array.new_default $buckets (i32.add (global.get $mask) (i32.const 1))))
    (global.set $ring (struct.new_default $entry))
    (struct.set $entry $older (global.get $ring) (global.get $ring))
    (struct.set $entry $newer (global.get $ring) (global.get $ring))
    (loop $requests
      (local.set $random (i32.add (i32.mul (local.get $random) (i32.const 1664525)) (i32.const 1013904223)))
      (local.set $sum (i64.add (local.get $sum)
        (i64.extend_i32_u (call $use (i32.shr_u (local.get $random) (i32.const 12)) (local.get $time)))))
      (local.set $time (i32.add (local.get $time) (i32.const 1)))
      (br_if $requests (i32.lt_u (local.get $time) (i32.const 4_000_000))))
    (local.get $sum)))
