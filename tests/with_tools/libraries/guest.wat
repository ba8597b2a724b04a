;; A library that misbehaves in every way that a host must survive. See guest.c.
(module
  (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
  (import "wasi_snapshot_preview1" "path_open"
    (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_close" (func $close (param i32) (result i32)))
  (import "wasi_snapshot_preview1" "args_get" (func $arguments (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "environ_get" (func $environment (param i32 i32) (result i32)))
  (import "host" "visit" (func $visit (param i32) (result i32)))
  (memory (export "memory") 1)
  (data (i32.const 0) "\10\00\00\00\03\00\00\00" "guest.h\00" "hi\n")
  (table $growing 0 funcref)
  (tag $number (param i32))
  (global $count (mut i32) (i32.const 0))

  (func (export "count") (result i32)
    (global.set $count (i32.add (global.get $count) (i32.const 1)))
    (global.get $count))

  (func $recurse (call $recurse) (call $recurse))

  (func (export "fail") (param $how i32) (result i32)
    (block (block (block (block (block (block (br_table 0 1 2 3 4 5 (local.get $how)))
      (unreachable))
      (return (i32.load (i32.sub (i32.const 0) (local.get $how)))))
      (return (i32.div_u (i32.const 1) (i32.sub (local.get $how) (i32.const 2)))))
      (throw $number (i32.const 0)))
      (call $exit (i32.const 3)))
    (call $recurse)
    (i32.const 0))

  (func (export "visit") (param i32) (result i32) (call $visit (local.get 0)))

  (func $make (param i32) (result exnref)
    (block (result exnref)
      (try_table (catch_all_ref 0) (throw $number (local.get 0)))
      (unreachable)))

  ;; Keeps an exception in a frame while the host runs, then gives its number.
  (func (export "hold") (param i32) (result i32)
    (local $kept exnref)
    (local.set $kept (call $make (local.get 0)))
    (drop (call $visit (local.get 0)))
    (block (result i32)
      (try_table (catch $number 0) (throw_ref (local.get $kept)))
      (unreachable)))

  (func (export "churn") (param $count i32)
    (loop
      (drop (call $make (i32.const -1)))
      (br_if 0 (local.tee $count (i32.sub (local.get $count) (i32.const 1))))))

  (func (export "grow") (param i32) (result i32) (memory.grow (local.get 0)))
  (func (export "grow_table") (param i32) (result i32)
    (table.grow $growing (ref.null func) (local.get 0)))

  ;; Opens guest.h in the first granted directory, and leaves it open.
  (func (export "open") (result i32)
    (call $open (i32.const 3) (i32.const 0) (i32.const 8) (i32.const 7) (i32.const 0)
      (i64.const 2) (i64.const 0) (i32.const 0) (i32.const 32)))
  (func (export "greet") (result i32)
    (call $write (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 32)))
  (func (export "close") (param i32) (result i32) (call $close (local.get 0)))
  (func (export "read_options")
    (drop (call $arguments (i32.const 64) (i32.const 128)))
    (drop (call $environment (i32.const 64) (i32.const 256)))))
