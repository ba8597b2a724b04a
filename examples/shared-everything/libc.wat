;; The memory and the allocator. Each instance of this module is one program's address space.
(module
  (memory (export "memory") 1)
  (global $used (mut i32) (i32.const 0))

  (func (export "malloc") (param $size i32) (result i32)
    (global.get $used)
    (global.set $used (i32.add (global.get $used) (local.get $size))))

  (func (export "used") (result i32)
    (global.get $used)))
