;; Every descriptor that is announced has a name, as Zig insists. This counts them.
;; RUN: wasmweld build % --dir . --invoke count -o count
;; RUN: ./count; LISTEN_FDS=1 ./count 3</dev/null
(module
  (import "wasi_snapshot_preview1" "fd_prestat_get" (func $get (param i32 i32) (result i32)))
  (import "wasi_snapshot_preview1" "fd_prestat_dir_name" (func $name (param i32 i32 i32) (result i32)))
  (memory 1)
  (func (export "count") (result i32) (local $fd i32)
    (local.set $fd (i32.const 3))
    (loop $next
      (if (i32.eqz (call $get (local.get $fd) (i32.const 0))) (then
        (if (call $name (local.get $fd) (i32.const 8) (i32.load (i32.const 4))) (then unreachable))
        (local.set $fd (i32.add (local.get $fd) (i32.const 1)))
        (br $next))))
    (i32.sub (local.get $fd) (i32.const 3))))
