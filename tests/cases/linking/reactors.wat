;; RUN: wasmweld run % -L imports --link manual=imports/reactor.wat --invoke calls
;; Each `_initialize` runs once, also where an importer calls it. One may grow a memory to the size
;; that a later import needs.
(module
  (import "reactor" "memory" (memory 2))
  (import "reactor" "calls" (global $automatic (mut i32)))
  (import "manual" "_initialize" (func $initialize))
  (import "manual" "calls" (global $manual (mut i32)))
  (func (export "_initialize") (call $initialize))
  (func (export "calls") (result i32 i32) (global.get $automatic) (global.get $manual)))
