;; Eight threads open, read and close files, read each other's descriptors meanwhile, and grow the
;; memory. The directory has the files `0` to `7`, each of which holds its own name.
(module
  (import "wasi" "thread-spawn" (func $spawn (param i32) (result i32)))
  (import "wasi_snapshot_preview1" "path_open" (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_pread" (func $read (param i32 i32 i32 i64 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_close" (func $close (param i32) (result i32)))
  (import "env" "memory" (memory 1 4000 shared))
  ;; Word 0 counts the threads that are done, word 1 has the rounds, and word 2 the latest descriptor.
  ;; Each thread has 64 bytes, which this global of its own points at.
  (global $own (mut i32) (i32.const 0))

  (func $check (param i32) (if (i32.eqz (local.get 0)) (then unreachable)))

  ;; Gives the file's first byte, or zero if the descriptor is not open.
  (func $first_byte (param $fd i32) (result i32) (local $error i32)
    (i32.store offset=8 (global.get $own) (i32.add (global.get $own) (i32.const 20)))
    (i32.store offset=12 (global.get $own) (i32.const 1))
    (local.set $error (call $read (local.get $fd) (i32.add (global.get $own) (i32.const 8)) (i32.const 1)
      (i64.const 0) (i32.add (global.get $own) (i32.const 16))))
    (if (i32.eq (local.get $error) (i32.const 8)) (then (return (i32.const 0))))
    (call $check (i32.eqz (local.get $error)))
    (i32.load8_u offset=20 (global.get $own)))

  (func $round (param $round i32) (local $fd i32) (local $other i32)
    (call $check (i32.eqz (call $open (i32.const 3) (i32.const 0) (global.get $own) (i32.const 1) (i32.const 0)
      (i64.const 2) (i64.const 0) (i32.const 0) (i32.add (global.get $own) (i32.const 4)))))
    (local.set $fd (i32.load offset=4 (global.get $own)))
    (local.set $other (call $first_byte (i32.atomic.rmw.xchg (i32.const 8) (local.get $fd))))
    (call $check (i32.or (i32.eqz (local.get $other)) (i32.eq (i32.and (local.get $other) (i32.const -8)) (i32.const 48))))
    (call $check (i32.eq (call $first_byte (local.get $fd)) (i32.load8_u (global.get $own))))
    (call $check (i32.eqz (call $close (local.get $fd))))
    ;; Each new page goes to one thread, and every page that a thread knows of is there.
    (if (i32.eqz (i32.rem_u (local.get $round) (i32.const 500))) (then
      (call $check (i32.eqz (i32.atomic.rmw.add (i32.shl (memory.grow (i32.const 1)) (i32.const 16)) (i32.const 1))))))
    (call $check (i32.eqz (i32.load (i32.sub (i32.shl (memory.size) (i32.const 16)) (i32.const 4))))))

  (func (export "wasi_thread_start") (param i32) (param $index i32) (local $round i32)
    (global.set $own (i32.shl (i32.add (local.get $index) (i32.const 1)) (i32.const 6)))
    (i32.store8 (global.get $own) (i32.add (local.get $index) (i32.const 48)))
    (loop $rounds
      (call $round (local.get $round))
      (br_if $rounds (i32.lt_u (local.tee $round (i32.add (local.get $round) (i32.const 1))) (i32.load (i32.const 4)))))
    (drop (i32.atomic.rmw.add (i32.const 0) (i32.const 1)))
    (drop (memory.atomic.notify (i32.const 0) (i32.const 1))))

  ;; Gives the memory's size in the end.
  (func (export "stress") (param $rounds i32) (result i32) (local $count i32)
    (i32.store (i32.const 4) (i32.div_u (local.get $rounds) (i32.const 8)))
    (i32.store (i32.const 8) (i32.const 99))
    (loop $threads
      (call $check (i32.gt_s (call $spawn (local.get $count)) (i32.const 0)))
      (br_if $threads (i32.lt_u (local.tee $count (i32.add (local.get $count) (i32.const 1))) (i32.const 8))))
    (loop $wait
      (if (i32.lt_u (local.tee $count (i32.atomic.load (i32.const 0))) (i32.const 8)) (then
        (drop (memory.atomic.wait32 (i32.const 0) (local.get $count) (i64.const -1)))
        (br $wait))))
    (memory.size)))
