(module
  (memory (export "memory") 1)
  (table (export "table") 1 funcref)
  (global $calls (export "calls") (mut i32) (i32.const 0))
  (func (export "_initialize")
    (global.set $calls (i32.add (global.get $calls) (i32.const 1)))
    (drop (memory.grow (i32.const 1)))))
