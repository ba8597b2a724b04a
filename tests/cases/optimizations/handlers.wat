;; Only a call that can throw gets a handler.
;; RUN: wasmweld build % --target x86_64-linux --emit asm -o -
;; RUN: wasmweld run % --invoke plain
;; RUN: wasmweld run % --invoke guarded
(module
  (tag $failure)
  (memory 1)
  (func $quiet (result i32) (return_call $grow))
  (func $grow (result i32) (memory.grow (i32.const 0)))
  (func $loud (result i32) (return_call $fail))
  (func $fail (result i32) (throw $failure))
  (func $plain (export "plain") (result i32)
    (block $caught (try_table (catch_all $caught) (return (call $quiet))))
    (i32.const -1))
  (func $guarded (export "guarded") (result i32)
    (block $caught (try_table (catch_all $caught) (return (call $loud))))
    (i32.const -1)))
