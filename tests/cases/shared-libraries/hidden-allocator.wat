;; RUN(1): wasmweld build % --link libcount.so=imports/libcount.so
;; With no way to tell this heap of the library, the build would be unsafe.
(module
  (import "env" "increment" (func (result i32)))
  (memory (export "memory") 1)
  (func (export "_start") (drop (memory.grow (memory.size)))))
