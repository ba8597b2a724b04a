(module
  (import "counter" "increment" (func $by_name (result i32)))
  (import "./counter.wat" "increment" (func $relative (result i32)))
  (export "by_name" (func $by_name))
  (export "relative" (func $relative)))
