;; Image compression: each pixel becomes its difference from the one before, and libzip does the rest.
(module
  (import "libc" "memory" (memory 1))
  (import "libzip" "zip" (func $zip (param i32 i32) (result i32 i32)))

  (func (export "compress") (param $pixels i32) (param $size i32) (result i32 i32)
    (local $at i32)
    (local.set $at (i32.add (local.get $pixels) (local.get $size)))
    (loop $backwards
      (local.set $at (i32.sub (local.get $at) (i32.const 1)))
      (if (i32.gt_s (local.get $at) (local.get $pixels))
        (then
          (i32.store8 (local.get $at)
            (i32.sub (i32.load8_u (local.get $at))
                     (i32.load8_u (i32.sub (local.get $at) (i32.const 1)))))
          (br $backwards))))
    (call $zip (local.get $pixels) (local.get $size))))
