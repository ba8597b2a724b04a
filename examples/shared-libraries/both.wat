;; Runs zipper and then imgmgk. Each is imported as one module, with its shared libraries inside,
;; so each has its own memory and its own copy of libzip's state.
(module $both
  (type $Wasi (instance
    (export "fd_close" (func (param i32) (result i32)))
    (export "fd_fdstat_get" (func (param i32 i32) (result i32)))
    (export "fd_read" (func (param i32 i32 i32 i32) (result i32)))
    (export "fd_seek" (func (param i32 i64 i32 i32) (result i32)))
    (export "fd_write" (func (param i32 i32 i32 i32) (result i32)))
    (export "proc_exit" (func (param i32)))))
  (type $Command (module
    (import "wasi_snapshot_preview1" (instance (type outer $both $Wasi)))
    (export "_start" (func))))

  (import "wasi_snapshot_preview1" (instance $wasi (type $Wasi)))
  (import "zipper" (module $Zipper (type $Command)))
  (import "imgmgk" (module $Imgmgk (type $Command)))

  (instance $zipper (instantiate $Zipper (import "wasi_snapshot_preview1" (instance $wasi))))
  (instance $imgmgk (instantiate $Imgmgk (import "wasi_snapshot_preview1" (instance $wasi))))

  (func (export "_start")
    (call (func $zipper "_start"))
    (call (func $imgmgk "_start"))))
