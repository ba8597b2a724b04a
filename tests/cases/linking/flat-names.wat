;; RUN(1): wasmweld build %
(module
  (module $Inner (func (export "run")))
  (instance (export "tool") (instantiate $Inner))
  (func (export "tool.run")))
