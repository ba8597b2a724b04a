;; RUN(1): wasmweld build % 2>&1 | grep help; exit "${PIPESTATUS[0]}"
(module
  (import "env" "emscripten_resize_heap" (func))
  (import "gojs" "runtime.wasmExit" (func))
  (import "./app_bg.js" "__wbindgen_throw" (func)))
