;; RUN: wasmweld run % -L imports --allow-undefined --invoke present
;; RUN(134): wasmweld run % -L imports --allow-undefined --invoke absent 2>&1 | sed -n 1p; exit "${PIPESTATUS[0]}"
(module
  (import "counter" (instance $counter
    (export "increment" (func (result i32)))
    (export "decrement" (func (result i32)))))
  (import "nowhere" (instance (export "inner" (instance (export "f" (func))))))
  (export "present" (func $counter "increment"))
  (export "absent" (func $counter "decrement")))
