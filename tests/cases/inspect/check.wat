;; RUN: wasmweld inspect % --format wit | tee own.wit
;; RUN: wasmweld inspect % --check own.wit
;; RUN: wasmweld inspect % --check imports/instance.wit
;; RUN(1): wasmweld inspect % --check imports/module.wit
;; RUN(1): wasmweld inspect %
(module
  (import "libc" "memory" (memory 2))
  (func (export "run") (result i32) (i32.const 0))
  (func (export "extra")))
