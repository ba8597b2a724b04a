;; An unmodified zlib behind an interface that needs no out-parameters. Each function allocates its
;; output, and gives zlib's error code, the output's address and its length.
(module
  (type $transform (func (param i32 i32 i32 i32) (result i32)))
  (import "zlib" "memory" (memory 0))
  (import "zlib" "malloc" (func $malloc (param i32) (result i32)))
  (import "zlib" "free" (func $free (param i32)))
  (import "zlib" "compressBound" (func $bound (param i32) (result i32)))
  (import "zlib" "compress" (func $compress (type $transform)))
  (import "zlib" "uncompress" (func $uncompress (type $transform)))
  (elem declare func $compress $uncompress)
  (export "memory" (memory 0))
  (export "free" (func $free))

  (func $allocate (export "allocate") (param $size i32) (result i32)
    (local $address i32)
    (if (i32.eqz (local.tee $address (call $malloc (local.get $size)))) (then unreachable))
    (local.get $address))

  (func $apply (param $transform (ref $transform)) (param $input i32) (param $length i32)
    (param $room i32) (result i32 i32 i32)
    (local $output i32) (local $size i32)
    (local.set $output (call $allocate (local.get $room)))
    (i32.store (local.tee $size (call $allocate (i32.const 4))) (local.get $room))
    (call_ref $transform (local.get $output) (local.get $size) (local.get $input)
      (local.get $length) (local.get $transform))
    (local.get $output)
    (i32.load (local.get $size))
    (call $free (local.get $size)))

  (func (export "pack") (param $input i32) (param $length i32) (result i32 i32 i32)
    (call $apply (ref.func $compress) (local.get $input) (local.get $length)
      (call $bound (local.get $length))))

  (func (export "unpack") (param $input i32) (param $length i32) (param $room i32)
    (result i32 i32 i32)
    (call $apply (ref.func $uncompress) (local.get $input) (local.get $length) (local.get $room))))
