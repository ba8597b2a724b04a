;; Link-time virtualization: a parent gives an untrusted child an attenuated file interface.
;;
;; The child asks for WASI and gets $guard, which it has no way around. The parent keeps the real
;; WASI, and a memory that the child cannot name.
(module $parent
  (type $Output (instance
    (export "fd_write" (func (param i32 i32 i32 i32) (result i32)))))
  (type $Files (instance
    (export "fd_write" (func (param i32 i32 i32 i32) (result i32)))
    (export "path_open" (func (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))))

  (import "wasi_snapshot_preview1" (instance $wasi (type $Output)))
  (import "./guard.wat" (module $Guard
    (import "wasi_snapshot_preview1" (instance (type outer $parent $Output)))
    (export $Files)
    (export "memory" (memory 1))
    (export "refusals" (global (mut i32)))))
  (import "./child.wat" (module $Child
    (import "wasi_snapshot_preview1" (instance (type outer $parent $Files)))
    (import "memory" (memory 1))
    (export "run" (func))))

  (instance $guard (instantiate $Guard
    (import "wasi_snapshot_preview1" (instance $wasi))))
  (instance $child (instantiate $Child
    (import "wasi_snapshot_preview1" (instance $guard))
    (import "memory" (memory $guard "memory"))))

  (memory $own (export "memory") 1)
  (data (memory $own) (i32.const 16) "parent: starting the child\n")
  (data (memory $own) (i32.const 64) "parent: the guard refused ? calls\n")

  (func $print (param $text i32) (param $length i32)
    (i32.store $own (i32.const 0) (local.get $text))
    (i32.store $own (i32.const 4) (local.get $length))
    (drop (call (func $wasi "fd_write") (i32.const 1) (i32.const 0) (i32.const 1) (i32.const 8))))

  (func (export "_start")
    (call $print (i32.const 16) (i32.const 27))
    (call (func $child "run"))
    ;; The count's digit replaces the question mark.
    (i32.store8 $own (i32.const 90) (i32.add (i32.const 0x30) (global.get (global $guard "refusals"))))
    (call $print (i32.const 64) (i32.const 34))))
