;; RUN: wasmweld run % -L imports --invoke counts
;; RUN: wasmweld run % -L imports --invoke second.increment
;; A file brings along the modules that it imports, and each instance of it has its own state.
(module
  (import "closure" (module $Closure (export "increment" (func (result i32)))))
  (instance $first (instantiate $Closure))
  (instance $second (instantiate $Closure))
  (export "second" (instance $second))
  (func (export "counts") (result i32 i32 i32)
    (call (func $first "increment")) (call (func $first "increment")) (call (func $second "increment"))))
