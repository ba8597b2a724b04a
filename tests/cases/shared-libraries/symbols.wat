;; RUN(1): wasmweld build % -L imports
;; RUN(1): wasmweld build %
;; RUN(1): wasmweld build % --link libfaulty.so=imports/program.wat
(module
  (@dylink.0 (needed "libfaulty.so"))
  (memory (export "memory") 1)
  (func $hidden)
  (func (export "_start")))
