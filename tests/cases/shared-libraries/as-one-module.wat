;; RUN: wasmweld inspect imports/program.wat --format wit
;; RUN: wasmweld inspect imports/program.wat --format wit --link libcount.so=imports/libcount.so
;; RUN(1): wasmweld bundle % -L imports --link libcount.so=imports/libcount.so -o bundle.wasm
;; RUN: wasmweld flatten imports/program.wat --link libcount.so=imports/libcount.so -o program.wasm
;; RUN: wasmweld bundle % -L . -o bundle.wasm && wasmweld run bundle.wasm --invoke run
;; With its libraries, a main module no longer imports what they define.
(module
  (import "program" (module $Program (export "run" (func (result i32)))))
  (instance $program (instantiate $Program))
  (export $program))
