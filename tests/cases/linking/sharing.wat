;; RUN: wasmweld run % -L imports --link other=imports/counter.wat --invoke counts
;; RUN: wasmweld build % -L imports --link other=imports/counter.wat --invoke counts -o app --depfile /dev/stdout
;; A name is one instance for all who import it. A relative name stands for its file, however it is
;; spelt. Each file is read once.
(module
  (import "counter" "increment" (func $by_name (result i32)))
  (import "other" "increment" (func $other (result i32)))
  (import "./imports/../imports/counter" "increment" (func $relative (result i32)))
  (import "user" "by_name" (func $their_by_name (result i32)))
  (import "user" "relative" (func $their_relative (result i32)))
  (func (export "counts") (result i32 i32 i32 i32 i32)
    (call $by_name) (call $their_by_name) (call $other) (call $relative) (call $their_relative)))
