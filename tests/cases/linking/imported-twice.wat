;; RUN(1): wasmweld build % -L imports
;; No argument can satisfy both imports.
(module (import "twice" (module (import "host" "f" (func)))))
