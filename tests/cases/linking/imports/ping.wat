(module (import "./pong.wat" (module)))
