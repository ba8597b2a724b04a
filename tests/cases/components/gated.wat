;; RUN(1): wasmweld inspect %
;; RUN(1): echo '(component (import "wasi:cli/exit@0.3.0" (instance (export "f" (func)))))' >next.wat; wasmweld inspect next.wat
;; RUN(1): echo '(component (type (map string u8)))' >map.wat; wasmweld inspect map.wat
(component (import "fetch" (func async (result (stream u8)))))
