;; A socket is made only with a grant. The result is its handle, or 100 more than the error's code.
;; RUN: wasmweld run % --invoke try
;; RUN: wasmweld run % --invoke try --dir .
;; RUN: wasmweld run % --invoke try --allow-net
;; RUN: wasmweld run % --invoke try --allow-all
(component
  (import "wasi:sockets/tcp-create-socket@0.2.0" (instance $tcp
    (export "tcp-socket" (type $socket (sub resource)))
    (type $families (enum "ipv4" "ipv6"))
    (export "ip-address-family" (type $family (eq $families)))
    (type $codes (enum "unknown" "access-denied" "not-supported" "invalid-argument" "out-of-memory"
      "timeout" "concurrency-conflict" "not-in-progress" "would-block" "invalid-state"
      "new-socket-limit" "address-not-bindable" "address-in-use" "remote-unreachable"
      "connection-refused" "connection-reset" "connection-aborted" "datagram-too-large"
      "name-unresolvable" "temporary-resolver-failure" "permanent-resolver-failure"))
    (export "error-code" (type $code (eq $codes)))
    (export "create-tcp-socket"
      (func (param "address-family" $family) (result (result (own $socket) (error $code)))))))
  (core module $Memory (memory (export "memory") 1))
  (core instance $state (instantiate $Memory))
  (core func $create (canon lower (func $tcp "create-tcp-socket") (memory (core memory $state "memory"))))
  (core module $Code
    (import "state" "memory" (memory 1))
    (import "api" "create" (func $create (param i32 i32)))
    (func (export "try") (result i32)
      (call $create (i32.const 0) (i32.const 0))
      (i32.add (i32.mul (i32.load (i32.const 0)) (i32.const 100)) (i32.load (i32.const 4)))))
  (core instance $code (instantiate $Code
    (with "state" (instance $state)) (with "api" (instance (export "create" (func $create))))))
  (func (export "try") (result u32) (canon lift (core func $code "try"))))
