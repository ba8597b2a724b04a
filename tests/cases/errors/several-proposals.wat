;; RUN(1): wasmweld build %
(module
  (memory 1 1)
  (type $f (func))
  (type (cont $f))
  (func (memory.discard (i32.const 0) (i32.const 0))))
