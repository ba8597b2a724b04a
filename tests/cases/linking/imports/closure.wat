(module
  (import "./counter.wat" (module $Counter (export "increment" (func (result i32)))))
  (instance $counter (instantiate $Counter))
  (export $counter))
