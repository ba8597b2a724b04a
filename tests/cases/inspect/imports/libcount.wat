(module
  (@dylink.0 (mem-info (memory 100 4) (table 2 0)))
  (import "env" "memory" (memory 0))
  (import "env" "__indirect_function_table" (table 0 funcref))
  (import "env" "__memory_base" (global $memory_base i32))
  (import "env" "__stack_pointer" (global (mut i32)))
  (func (export "count") (result i32) (i32.load (global.get $memory_base))))
