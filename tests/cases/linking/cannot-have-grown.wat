;; RUN(1): wasmweld build % -L imports
;; Code runs before this import is matched, but none of it grows a table.
(module
  (import "reactor" "table" (table 2 funcref))
  (func (export "_start")))
