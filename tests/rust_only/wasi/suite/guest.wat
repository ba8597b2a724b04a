;; Makes whatever WASI calls its standard input asks for. guest.rs fills in the braces.
;;
;; A request is ten 64-bit words: an operation and its arguments. The reply is two: the error, and
;; the word at address 136, where tests have results put.
(module
  {imports}
  (memory (export "memory") {address} 4)

  ;; Moves all of a range through standard input or output. The end of the input ends the program.
  (func $move (param $is_output i32) (param $start i32) (param $length i32) (local $count i32)
    (loop $more
      (if (i32.eqz (local.get $length)) (then (return)))
      (i32.store ({address}.const 96) (local.get $start))
      (i32.store ({address}.const 100) (local.get $length))
      (if (if (result i32) (local.get $is_output)
            (then (call $fd_write (i32.const 1) (i32.const 96) (i32.const 1) (i32.const 104)))
            (else (call $fd_read (i32.const 0) (i32.const 96) (i32.const 1) (i32.const 104))))
        (then unreachable))
      (local.set $count (i32.load ({address}.const 104)))
      (if (i32.eqz (local.get $count)) (then (call $proc_exit (i32.const 0))))
      (local.set $start (i32.add (local.get $start) (local.get $count)))
      (local.set $length (i32.sub (local.get $length) (local.get $count)))
      (br $more)))

  (func $perform (param $operation i32) (result i32)
    {calls}
    (if (i32.eq (local.get $operation) (i32.const 100))
      (then (return (memory.grow ({address}.load ({address}.const 8))) {narrow})))
    ;; 101 writes to memory, and 102 reads it.
    (call $move
      (i32.eq (local.get $operation) (i32.const 102))
      (i32.load ({address}.const 8))
      (i32.load ({address}.const 16)))
    (i32.const 0))

  (func (export "_start")
    (loop $serve
      (call $move (i32.const 0) (i32.const 0) (i32.const 80))
      (i64.store ({address}.const 136) (i64.const 0))
      (i32.store ({address}.const 128) (call $perform (i32.load ({address}.const 0))))
      (call $move (i32.const 1) (i32.const 128) (i32.const 16))
      (br $serve))))
