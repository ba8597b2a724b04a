;; Run-length encoding, in the memory of whichever libc it is given.
(module
  (import "libc" "memory" (memory 1))
  (import "libc" "malloc" (func $malloc (param i32) (result i32)))

  ;; Gives the address and the size of the pairs of a count and a byte.
  (func (export "zip") (param $from i32) (param $size i32) (result i32 i32)
    (local $end i32) (local $pairs i32) (local $to i32) (local $byte i32) (local $count i32)
    (local.set $end (i32.add (local.get $from) (local.get $size)))
    (local.set $to (local.tee $pairs (call $malloc (i32.mul (local.get $size) (i32.const 2)))))
    (loop $runs
      (if (i32.lt_u (local.get $from) (local.get $end))
        (then
          (local.set $byte (i32.load8_u (local.get $from)))
          (local.set $count (i32.const 0))
          (loop $run
            (local.set $count (i32.add (local.get $count) (i32.const 1)))
            (local.set $from (i32.add (local.get $from) (i32.const 1)))
            (if (i32.and (i32.lt_u (local.get $from) (local.get $end))
                         (i32.lt_u (local.get $count) (i32.const 255)))
              (then (br_if $run (i32.eq (i32.load8_u (local.get $from)) (local.get $byte))))))
          (i32.store8 (local.get $to) (local.get $count))
          (i32.store8 offset=1 (local.get $to) (local.get $byte))
          (local.set $to (i32.add (local.get $to) (i32.const 2)))
          (br $runs))))
    (local.get $pairs)
    (i32.sub (local.get $to) (local.get $pairs))))
