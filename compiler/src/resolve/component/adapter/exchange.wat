;; The host's memory. Its first word counts the bytes in use after the first eight, so putting that
;; back frees all that was allocated since. The runtime allocates in the same way.

(memory (export "memory") 1)

(func $allocate (export "allocate") (param $size i32) (result i32)
  (local $start i32) (local $end i64) (local $pages i32)
  (local.set $start (i32.add (i32.load (i32.const 0)) (i32.const 8)))
  (local.set $end (i64.and (i64.const -8)
    (i64.add (i64.extend_i32_u (local.get $start))
             (i64.add (i64.extend_i32_u (local.get $size)) (i64.const 7)))))
  ;; One page more than is needed, so that the end still fits 32 bits.
  (local.set $pages (i32.add (i32.wrap_i64 (i64.shr_u (local.get $end) (i64.const 16))) (i32.const 1)))
  (if (i32.gt_u (local.get $pages) (memory.size)) (then
    (if (i32.lt_s (memory.grow (i32.sub (local.get $pages) (memory.size))) (i32.const 0))
      (then (trap OutOfMemory)))))
  (i32.store (i32.const 0) (i32.sub (i32.wrap_i64 (local.get $end)) (i32.const 8)))
  (local.get $start))

(func $realloc (export "realloc")
  (param $old i32) (param $old_size i32) (param $alignment i32) (param $size i32) (result i32)
  (local $new i32)
  (if (i32.eqz (local.get $old)) (then (return (call $allocate (local.get $size)))))
  (if (i32.le_u (local.get $size) (local.get $old_size)) (then (return (local.get $old))))
  (local.set $new (call $allocate (local.get $size)))
  (memory.copy (local.get $new) (local.get $old) (local.get $old_size))
  (local.get $new))
