;; RUN(1): wasmweld wast % missing.wast
(module)
(assert_return (invoke "f" (i32.const one)))
