;; RUN(1): wasmweld build %
(module (import "./imports/ping.wat" (module)))
