;; Each export makes `count` of something, and gives a number that depends on what it kept.
(module
  (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
  (type $node (struct (field $next (mut (ref null $node))) (field $value i32)))
  (type $nodes (array (mut (ref null $node))))
  (memory 1)
  (global $kept (mut (ref null $node)) (ref.null none))

  (func $build (param $count i32)
    (loop $more
      (global.set $kept (struct.new $node (global.get $kept) (i32.const 1)))
      (br_if $more (local.tee $count (i32.sub (local.get $count) (i32.const 1))))))

  (func $length (result i32) (local $at (ref null $node)) (local $sum i32)
    (local.set $at (global.get $kept))
    (loop $walk
      (local.set $sum (i32.add (local.get $sum) (struct.get $node $value (local.get $at))))
      (br_if $walk (i32.eqz (ref.is_null (local.tee $at (struct.get $node $next (local.get $at)))))))
    (local.get $sum))

  ;; Rings of two nodes, of which the last `window` are kept: long enough to be promoted, or not.
  (func $cycles (param $count i32) (param $window i32) (result i32)
    (local $recent (ref $nodes)) (local $first (ref $node))
    (local.set $recent (array.new_default $nodes (local.get $window)))
    (loop $more
      (local.set $first (struct.new_default $node))
      (struct.set $node $next (local.get $first) (struct.new $node (local.get $first) (local.get $count)))
      (array.set $nodes (local.get $recent) (i32.rem_u (local.get $count) (local.get $window)) (local.get $first))
      (br_if $more (local.tee $count (i32.sub (local.get $count) (i32.const 1)))))
    (struct.get $node $value (struct.get $node $next (array.get $nodes (local.get $recent) (i32.const 5)))))

  ;; Writes a byte, and waits to read one.
  (func $pause
    (i64.store (i32.const 0) (i64.const 0x100000008))
    (drop (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 16)))
    (drop (call $read (i32.const 0) (i32.const 0) (i32.const 1) (i32.const 16))))

  (func (export "cycles") (param $count i32) (result i32)
    (call $cycles (local.get $count) (i32.const 100_000))
    (call $pause))

  (func (export "list") (param $count i32) (result i32)
    (call $build (local.get $count))
    (call $length))

  ;; Only garbage that dies young follows the list's end.
  (func (export "shrink") (param $count i32) (result i32)
    (call $build (local.get $count))
    (call $pause)
    (global.set $kept (ref.null none))
    (call $cycles (i32.mul (local.get $count) (i32.const 50)) (i32.const 8))
    (call $pause)))
