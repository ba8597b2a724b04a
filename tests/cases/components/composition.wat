;; RUN: wasmweld run % --link demo:tally/counters=imports/counters.wat --invoke use -- 7
;; RUN: wasmweld run % -L imports --invoke use -- 8
;; RUN(134): wasmweld run % -L imports --invoke use-after-drop 2>&1 | head -1
;; RUN: wasmweld inspect % -L imports
;; RUN: wasmweld inspect % --format wit
;; RUN(1): wasmweld run % --invoke use -- 7
;; RUN(134): wasmweld run % --allow-undefined --invoke use -- 7 2>&1 | head -1
;; RUN(1): wasmweld flatten % -L imports -o flat.wasm
;; RUN(1): wasmweld bundle % -L imports -o bundle.wasm
;; RUN(1): wasmweld split % -o parts
(component
  (import "demo:tally/counters@1.0.0" (instance $counters
    (export "counter" (type $counter (sub resource)))
    (type $fields (record (field "name" string) (field "count" u32)))
    (export "reading" (type $reading (eq $fields)))
    (export "make" (func (param "start" u32) (result (own $counter))))
    (export "read" (func (param "it" (borrow $counter)) (result $reading)))
    (export "alive" (func (result u32)))))
  (alias export $counters "counter" (type $counter))
  (core module $Memory (memory (export "memory") 1)
    (func (export "realloc") (param i32 i32 i32 i32) (result i32) (i32.const 100)))
  (core instance $state (instantiate $Memory))
  (alias core export $state "memory" (core memory $memory))
  (core func $make (canon lower (func $counters "make")))
  (core func $read (canon lower (func $counters "read") (memory $memory) (realloc (core func $state "realloc"))))
  (core func $alive (canon lower (func $counters "alive")))
  (core func $drop (canon resource.drop $counter))
  (core module $Code
    (import "state" "memory" (memory 1))
    (import "api" "make" (func $make (param i32) (result i32)))
    (import "api" "read" (func $read (param i32 i32)))
    (import "api" "alive" (func $alive (result i32)))
    (import "api" "drop" (func $drop (param i32)))
    (func (export "use") (param $it i32) (result i32)
      (call $read (local.tee $it (call $make (local.get $it))) (i32.const 0))
      (i32.store (i32.const 12) (call $alive))
      (call $drop (local.get $it))
      (i32.store (i32.const 16) (call $alive))
      (i32.const 0))
    (func (export "use-after-drop") (local $it i32)
      (call $drop (local.tee $it (call $make (i32.const 0))))
      (call $read (local.get $it) (i32.const 0))))
  (core instance $code (instantiate $Code (with "state" (instance $state))
    (with "api" (instance
      (export "make" (func $make)) (export "read" (func $read))
      (export "alive" (func $alive)) (export "drop" (func $drop))))))
  (func (export "use") (param "start" u32) (result (tuple string u32 u32 u32))
    (canon lift (core func $code "use") (memory $memory)))
  (func (export "use-after-drop") (canon lift (core func $code "use-after-drop"))))
