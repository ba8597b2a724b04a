;; Two threads race over fresh cells, round after round. Each export counts the forbidden outcomes.
;; A round has 16 bytes: x, y, and what each thread saw.
(module
  (import "wasi" "thread-spawn" (func $spawn (param i32) (result i32)))
  (import "env" "memory" (memory 256 256 shared))
  (type $side (func (param i32)))
  (table $sides funcref (elem $store_x $store_y $fenced_x $fenced_y $swap_x $swap_y $publish $consume))
  ;; Words 0 and 1 say which round each side has reached, and word 2 that the second is done. Word 3
  ;; has the number of rounds, which is a million at most.
  (global $cells i32 (i32.const 256))

  (func $store_x (param $at i32)
    (i32.atomic.store (local.get $at) (i32.const 1))
    (i32.store offset=8 (local.get $at) (i32.atomic.load offset=4 (local.get $at))))
  (func $store_y (param $at i32)
    (i32.atomic.store offset=4 (local.get $at) (i32.const 1))
    (i32.store offset=12 (local.get $at) (i32.atomic.load (local.get $at))))
  ;; The early loads must not stand in for the later ones.
  (func $fenced_x (param $at i32)
    (drop (i32.load offset=4 (local.get $at)))
    (i32.store (local.get $at) (i32.const 1))
    (atomic.fence)
    (i32.store offset=8 (local.get $at) (i32.load offset=4 (local.get $at))))
  (func $fenced_y (param $at i32)
    (drop (i32.load (local.get $at)))
    (i32.store offset=4 (local.get $at) (i32.const 1))
    (atomic.fence)
    (i32.store offset=12 (local.get $at) (i32.load (local.get $at))))
  (func $swap_x (param $at i32)
    (drop (i32.atomic.rmw8.or_u (local.get $at) (i32.const 1)))
    (i32.store offset=8 (local.get $at) (i32.atomic.load offset=4 (local.get $at))))
  (func $swap_y (param $at i32)
    (drop (i32.atomic.rmw.cmpxchg offset=4 (local.get $at) (i32.const 0) (i32.const 1)))
    (i32.store offset=12 (local.get $at) (i32.atomic.load8_u (local.get $at))))
  ;; As above, two zeros are forbidden: the flag was seen, and the data was not.
  (func $publish (param $at i32)
    (i32.store (local.get $at) (i32.const 1))
    (i32.atomic.store offset=4 (local.get $at) (i32.const 1)))
  (func $consume (param $at i32)
    (drop (i32.load (local.get $at)))
    (drop (i32.load offset=4 (local.get $at)))
    (i32.store offset=8 (local.get $at) (i32.eqz (i32.atomic.load offset=4 (local.get $at))))
    (i32.store offset=12 (local.get $at) (i32.load (local.get $at))))

  ;; A side waits for the other only briefly, since that may have no core.
  (func $race (param $side i32) (local $round i32) (local $own i32) (local $patience i32)
    (local.set $own (i32.shl (i32.and (local.get $side) (i32.const 1)) (i32.const 2)))
    (loop $rounds
      (i32.atomic.store (local.get $own) (local.get $round))
      (local.set $patience (i32.const 200))
      (loop $wait
        (br_if $wait (i32.and
          (i32.lt_u (i32.atomic.load (i32.xor (local.get $own) (i32.const 4))) (local.get $round))
          (i32.ne (local.tee $patience (i32.sub (local.get $patience) (i32.const 1))) (i32.const 0)))))
      (call_indirect $sides (type $side) (call $cell (local.get $round)) (local.get $side))
      (br_if $rounds (i32.lt_u (local.tee $round (i32.add (local.get $round) (i32.const 1))) (i32.load (i32.const 12))))))
  (func $cell (param $round i32) (result i32) (i32.add (global.get $cells) (i32.shl (local.get $round) (i32.const 4))))

  (func (export "wasi_thread_start") (param i32) (param $side i32)
    (call $race (local.get $side))
    (i32.atomic.store (i32.const 8) (i32.const 1))
    (drop (memory.atomic.notify (i32.const 8) (i32.const 1))))

  (func (export "forbidden") (param $test i32) (param $rounds i32) (result i32) (local $round i32) (local $count i32)
    (i32.store (i32.const 12) (local.get $rounds))
    (local.set $test (i32.shl (local.get $test) (i32.const 1)))
    (if (i32.le_s (call $spawn (i32.add (local.get $test) (i32.const 1))) (i32.const 0)) (then unreachable))
    (call $race (local.get $test))
    (drop (memory.atomic.wait32 (i32.const 8) (i32.const 0) (i64.const -1)))
    (loop $rounds
      (local.set $count (i32.add (local.get $count) (i64.eqz (i64.load offset=8 (call $cell (local.get $round))))))
      (br_if $rounds (i32.lt_u (local.tee $round (i32.add (local.get $round) (i32.const 1))) (i32.load (i32.const 12)))))
    (local.get $count)))
