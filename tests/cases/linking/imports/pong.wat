(module (import "./ping.wat" (module)))
