;; A second program. Its three libraries share one memory, which zipper's instances never see.
(module $imgmgk
  (type $Libc (instance
    (export "memory" (memory 1))
    (export "malloc" (func (param i32) (result i32)))
    (export "used" (func (result i32)))))
  (type $Zip (instance
    (export "zip" (func (param i32 i32) (result i32 i32)))))

  (import "libc" (module $LibcModule (export $Libc)))
  (import "libzip" (module $Libzip
    (import "libc" (instance (type outer $imgmgk $Libc)))
    (export $Zip)))
  (import "libimg" (module $Libimg
    (import "libc" (instance (type outer $imgmgk $Libc)))
    (import "libzip" (instance (type outer $imgmgk $Zip)))
    (export "compress" (func (param i32 i32) (result i32 i32)))))

  (instance $libc (instantiate $LibcModule))
  (instance $libzip (instantiate $Libzip (import "libc" (instance $libc))))
  (instance $libimg (instantiate $Libimg
    (import "libc" (instance $libc))
    (import "libzip" (instance $libzip))))
  (alias $libc "memory" (memory))

  ;; Gives the size of a gradient of 200 pixels once compressed.
  (func (export "run") (result i32)
    (local $pixels i32) (local $x i32)
    (local.set $pixels (call (func $libc "malloc") (i32.const 200)))
    (loop $paint
      (i32.store8 (i32.add (local.get $pixels) (local.get $x)) (local.get $x))
      (local.set $x (i32.add (local.get $x) (i32.const 1)))
      (br_if $paint (i32.lt_u (local.get $x) (i32.const 200))))
    (return (call (func $libimg "compress") (local.get $pixels) (i32.const 200))))

  (export "used" (func $libc "used")))
