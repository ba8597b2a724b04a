;; RUN(134): wasmweld run % -L imports
;; Code runs before this import is matched, so only the program can tell that it does not fit.
(module
  (import "reactor" "memory" (memory 3))
  (func (export "_start")))
