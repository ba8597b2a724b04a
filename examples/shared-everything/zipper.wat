;; A program. It imports its libraries as modules, so the instances that it makes are its alone.
(module $zipper
  (type $Libc (instance
    (export "memory" (memory 1))
    (export "malloc" (func (param i32) (result i32)))
    (export "used" (func (result i32)))))

  (import "libc" (module $LibcModule (export $Libc)))
  (import "libzip" (module $Libzip
    (import "libc" (instance (type outer $zipper $Libc)))
    (export "zip" (func (param i32 i32) (result i32 i32)))))

  (instance $libc (instantiate $LibcModule))
  (instance $libzip (instantiate $Libzip (import "libc" (instance $libc))))
  (alias $libc "memory" (memory))

  (data $text "aaaaaaaabbbbbbbbbbbbcccc")

  ;; Gives the size of the text once zipped.
  (func (export "run") (result i32)
    (local $buffer i32)
    (local.set $buffer (call (func $libc "malloc") (i32.const 24)))
    (memory.init $text (local.get $buffer) (i32.const 0) (i32.const 24))
    (return (call (func $libzip "zip") (local.get $buffer) (i32.const 24))))

  (export "used" (func $libc "used")))
