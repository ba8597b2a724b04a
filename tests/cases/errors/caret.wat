;; RUN(1): wasmweld build %
;; RUN(1): wasmweld build % --message-format json
(module
  (func (export "_start")
    call $missing))
