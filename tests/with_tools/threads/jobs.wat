;; Threads that do one thing each, which a number chooses.
(module
  (import "wasi" "thread-spawn" (func $spawn (param i32) (result i32)))
  (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
  (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
  (import "env" "memory" (memory $shared 1 2 shared))
  (memory $private 1)
  (export "memory" (memory $shared))
  (table $jobs funcref (elem $nothing $spin $wait $read_input $recur_widely $leave $divide $stray $overflow $own_state))
  (global $mine (mut i32) (i32.const 5))

  (func $nothing)
  (func $spin (loop (br 0)))
  (func $wait (drop (memory.atomic.wait32 (i32.const 16) (i32.const 0) (i64.const -1))) unreachable)
  (func $read_input
    (i64.store (i32.const 32) (i64.const 0x1_0000_0040))
    (drop (call $read (i32.const 0) (i32.const 32) (i32.const 1) (i32.const 40))))
  (func $branch (param i32)
    (if (local.get 0) (then
      (call $branch (i32.sub (local.get 0) (i32.const 1))) (call $branch (i32.sub (local.get 0) (i32.const 1))))))
  (func $recur_widely (call $branch (i32.const 100)))
  (func $leave (call $exit (i32.const 42)))
  (func $divide (i32.store (i32.const 24) (i32.div_u (i32.const 1) (i32.load (i32.const 16)))))
  (func $stray (i32.store (i32.const 0x2_0000) (i32.const 1)))
  (func $overflow (call $overflow) (call $overflow))
  ;; Globals, tables and other memories start afresh in each thread.
  (func $own_state
    (if (i32.or (i32.ne (global.get $mine) (i32.const 5)) (i32.load $private (i32.const 0))) (then unreachable))
    (call_indirect $jobs (i32.const 0))
    (global.set $mine (i32.const 6))
    (i32.store $private (i32.const 0) (i32.const 1))
    (table.set $jobs (i32.const 0) (ref.null func)))

  ;; Word 0 counts the threads that have begun, and word 1 those that are done.
  (func $count (param $at i32)
    (drop (i32.atomic.rmw.add (local.get $at) (i32.const 1)))
    (drop (memory.atomic.notify (local.get $at) (i32.const -1))))
  (func $await (export "await") (param $at i32) (param $wanted i32) (local $count i32)
    (loop $again
      (if (i32.lt_u (local.tee $count (i32.atomic.load (local.get $at))) (local.get $wanted)) (then
        (drop (memory.atomic.wait32 (local.get $at) (local.get $count) (i64.const -1)))
        (br $again)))))
  (func $do (export "do_job") (param $job i32) (call_indirect $jobs (local.get $job)))
  (func (export "wasi_thread_start") (param i32) (param $job i32)
    (call $count (i32.const 0))
    (call $do (local.get $job))
    (call $count (i32.const 4)))
  (func (export "spawn") (param $job i32) (result i32) (call $spawn (local.get $job)))

  ;; Three threads do one job, and when they have begun, this one does another.
  (func (export "race") (param $theirs i32) (param $ours i32)
    (drop (call $spawn (local.get $theirs)))
    (drop (call $spawn (local.get $theirs)))
    (drop (call $spawn (local.get $theirs)))
    (call $await (i32.const 0) (i32.const 3))
    (call $do (local.get $ours)))

  ;; One thread after another. It gives the last one's number.
  (func (export "relay") (param $count i32) (result i32) (local $done i32) (local $id i32)
    (call $own_state)
    (loop $threads
      (if (i32.le_s (local.tee $id (call $spawn (i32.const 9))) (i32.const 0)) (then unreachable))
      (call $await (i32.const 4) (local.tee $done (i32.add (local.get $done) (i32.const 1))))
      (br_if $threads (i32.lt_u (local.get $done) (local.get $count))))
    (local.get $id)))
