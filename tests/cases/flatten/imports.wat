;; A function that nothing satisfies stays an import, or traps.
;; RUN: wasmweld flatten % --text -o -
;; RUN: wasmweld flatten % --text -o - --allow-undefined
(module
  (import "host" "log" (func $log (param i32)))
  (import "tick" (func $tick))
  (func (export "run") (call $tick) (call $log (i32.const 1))))
