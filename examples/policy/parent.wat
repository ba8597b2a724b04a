;; Wraps the WASI file calls of notes.wasm, an unmodified C program, with policy.wat.
;;
;; The program needs its imports before it exists, and the policy needs the program's memory. So the
;; program imports a relay, whose table the policy fills in afterwards.
(module $parent
  ;; The calls that reach the real WASI untouched.
  (type $Unchanged (instance
    (export "args_get" (func (param i32 i32) (result i32)))
    (export "args_sizes_get" (func (param i32 i32) (result i32)))
    (export "fd_close" (func (param i32) (result i32)))
    (export "fd_fdstat_get" (func (param i32 i32) (result i32)))
    (export "fd_fdstat_set_flags" (func (param i32 i32) (result i32)))
    (export "fd_prestat_dir_name" (func (param i32 i32 i32) (result i32)))
    (export "fd_prestat_get" (func (param i32 i32) (result i32)))
    (export "fd_read" (func (param i32 i32 i32 i32) (result i32)))
    (export "fd_seek" (func (param i32 i64 i32 i32) (result i32)))
    (export "fd_write" (func (param i32 i32 i32 i32) (result i32)))
    (export "proc_exit" (func (param i32)))
    (export "random_get" (func (param i32 i32) (result i32)))))
  (type $Open (instance
    (export "path_open" (func (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))))

  (import "wasi_snapshot_preview1" (instance $wasi (export $Unchanged) (export $Open)))
  ;; A program that imports any other call does not have this type, and fails the build.
  (import "program" (module $Program
    (import "wasi_snapshot_preview1" (instance
      (export $Unchanged)
      (export $Open)
      (export "path_unlink_file" (func (param i32 i32 i32) (result i32)))))
    (export "memory" (memory 0))
    (export "_start" (func))))
  (import "./policy.wat" (module $Policy
    (import "wasi_snapshot_preview1" (instance (export $Open)))
    (import "program" (instance (export "memory" (memory 0))))
    (import "relay" (instance (export "handlers" (table 1 1 funcref))))))

  (module $Relay
    (type $PathOpen (func (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
    (import "wasi" (instance $wasi (type outer $parent $Unchanged)))
    (export $wasi)

    (table $handlers (export "handlers") 1 1 funcref)
    (func (export "path_open") (type $PathOpen)
      (call_indirect $handlers (type $PathOpen)
        (local.get 0) (local.get 1) (local.get 2) (local.get 3) (local.get 4)
        (local.get 5) (local.get 6) (local.get 7) (local.get 8) (i32.const 0)))

    ;; An answer that needs no memory needs no table either. This is the error `rofs`.
    (func (export "path_unlink_file") (param i32 i32 i32) (result i32)
      (i32.const 69)))

  (instance $relay (instantiate $Relay
    (import "wasi" (instance $wasi))))
  (instance $program (instantiate $Program
    (import "wasi_snapshot_preview1" (instance $relay))))
  (instance $policy (instantiate $Policy
    (import "wasi_snapshot_preview1" (instance $wasi))
    (import "program" (instance $program))
    (import "relay" (instance $relay))))

  (export "_start" (func $program "_start")))
