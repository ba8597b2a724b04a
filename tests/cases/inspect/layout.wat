;; RUN: wasmweld inspect % --link libcount.so=imports/libcount.wat
;; RUN: wasmweld inspect % --link libcount.so=imports/libcount.wat --format json | tr -d ' \n' | grep -o '"layout":{[^}]*},[^}]*}}'
(module
  (import "env" "count" (func $count (result i32)))
  (memory (export "memory") 2)
  (table (export "__indirect_function_table") 3 funcref)
  (func (export "run") (result i32) (call $count)))
