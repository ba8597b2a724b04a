;; RUN(1): wasmweld build % --invoke f
(module
  (type $vectors (array v128))
  (global (ref $vectors) (array.new_default $vectors (i32.const -1)))
  (func (export "f")))
