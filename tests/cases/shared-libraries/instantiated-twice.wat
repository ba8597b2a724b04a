;; RUN: wasmweld run % -L imports --link libcount.so=imports/libcount.so --invoke counts
;; RUN: wasmweld inspect % -L imports --link libcount.so=imports/libcount.so
;; Each instance of a program has its own copy of its libraries' state.
(module
  (import "program" (module $Program (export "run" (func (result i32)))))
  (instance $first (instantiate $Program))
  (instance $second (instantiate $Program))
  (func (export "counts") (result i32 i32 i32)
    (call (func $first "run")) (call (func $first "run")) (call (func $second "run"))))
