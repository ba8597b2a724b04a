;; Strings and arrays: puts words together by concatenation, merge-sorts them into new arrays, joins
;; them in a buffer that doubles, and hashes the result.
(module
  (type $string (array (mut i8)))
  (type $list (array (mut (ref null $string))))
  (data $letters "thequickbrownfoxjumpsoverthelazydogandpacksmyboxwithfivedozenliquorjugs")
  (global $random (mut i32) (i32.const 1))

  (func $below (param $power i32) (result i32)
    (global.set $random (i32.add (i32.mul (global.get $random) (i32.const 1664525)) (i32.const 1013904223)))
    (i32.and (i32.shr_u (global.get $random) (i32.const 16)) (i32.sub (local.get $power) (i32.const 1))))

  (func $syllable (result (ref $string))
    (array.new_data $string $letters (call $below (i32.const 64)) (i32.add (i32.const 1) (call $below (i32.const 4)))))

  (func $concatenate (param $a (ref $string)) (param $b (ref $string)) (result (ref $string)) (local $both (ref $string))
    (local.set $both (array.new_default $string (i32.add (array.len (local.get $a)) (array.len (local.get $b)))))
    (array.copy $string $string (local.get $both) (i32.const 0) (local.get $a) (i32.const 0) (array.len (local.get $a)))
    (array.copy $string $string (local.get $both) (array.len (local.get $a)) (local.get $b) (i32.const 0) (array.len (local.get $b)))
    (local.get $both))

  (func $word (result (ref $string)) (local $word (ref $string))
    (local.set $word (call $syllable))
    (loop $more
      (local.set $word (call $concatenate (local.get $word) (call $syllable)))
      (br_if $more (call $below (i32.const 4))))
    (local.get $word))

  (func $precedes (param $a (ref null $string)) (param $b (ref null $string)) (result i32) (local $at i32) (local $order i32)
    (loop $letters
      (if (i32.eq (local.get $at) (array.len (local.get $a))) (then (return (i32.const 1))))
      (if (i32.eq (local.get $at) (array.len (local.get $b))) (then (return (i32.const 0))))
      (local.set $order (i32.sub (array.get_u $string (local.get $a) (local.get $at)) (array.get_u $string (local.get $b) (local.get $at))))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $letters (i32.eqz (local.get $order))))
    (i32.lt_s (local.get $order) (i32.const 0)))

  (func $merge (param $a (ref $list)) (param $b (ref $list)) (result (ref $list))
    (local $merged (ref $list)) (local $i i32) (local $j i32) (local $at i32)
    (local.set $merged (array.new_default $list (i32.add (array.len (local.get $a)) (array.len (local.get $b)))))
    (loop $next
      (if (call $precedes (array.get $list (local.get $a) (local.get $i)) (array.get $list (local.get $b) (local.get $j)))
        (then (array.set $list (local.get $merged) (local.get $at) (array.get $list (local.get $a) (local.get $i)))
              (local.set $i (i32.add (local.get $i) (i32.const 1))))
        (else (array.set $list (local.get $merged) (local.get $at) (array.get $list (local.get $b) (local.get $j)))
              (local.set $j (i32.add (local.get $j) (i32.const 1)))))
      (local.set $at (i32.add (local.get $at) (i32.const 1)))
      (br_if $next (i32.and (i32.lt_u (local.get $i) (array.len (local.get $a))) (i32.lt_u (local.get $j) (array.len (local.get $b))))))
    (array.copy $list $list (local.get $merged) (local.get $at) (local.get $a) (local.get $i) (i32.sub (array.len (local.get $a)) (local.get $i)))
    (array.copy $list $list (local.get $merged) (local.get $at) (local.get $b) (local.get $j) (i32.sub (array.len (local.get $b)) (local.get $j)))
    (local.get $merged))

  (func $sorted_words (param $count i32) (result (ref $list)) (local $half i32)
    (if (i32.eqz (local.tee $half (i32.shr_u (local.get $count) (i32.const 1))))
      (then (return (array.new_fixed $list 1 (call $word)))))
    (call $merge (call $sorted_words (local.get $half)) (call $sorted_words (i32.sub (local.get $count) (local.get $half)))))

  (func $join (param $words (ref $list)) (result (ref $string))
    (local $text (ref $string)) (local $word (ref null $string)) (local $index i32) (local $at i32) (local $end i32)
    (local.set $text (array.new $string (i32.const 32) (i32.const 16)))
    (loop $words
      (local.set $word (array.get $list (local.get $words) (local.get $index)))
      (local.set $end (i32.add (local.get $at) (array.len (local.get $word))))
      (if (i32.ge_u (local.get $end) (array.len (local.get $text)))
        (then (local.set $text (call $concatenate (local.get $text) (array.new $string (i32.const 32) (local.get $end))))))
      (array.copy $string $string (local.get $text) (local.get $at) (local.get $word) (i32.const 0) (array.len (local.get $word)))
      (local.set $at (i32.add (local.get $end) (i32.const 1)))
      (local.set $index (i32.add (local.get $index) (i32.const 1)))
      (br_if $words (i32.lt_u (local.get $index) (array.len (local.get $words)))))
    (local.get $text))

  (func (export "main") (result i64) (local $text (ref $string)) (local $round i32) (local $at i32) (local $hash i64)
    (loop $rounds
      (local.set $text (call $join (call $sorted_words (i32.const 50_000))))
      (local.set $at (array.len (local.get $text)))
      (loop $bytes
        (local.set $at (i32.sub (local.get $at) (i32.const 1)))
        (local.set $hash (i64.add (i64.mul (local.get $hash) (i64.const 31))
                                  (i64.extend_i32_u (array.get_u $string (local.get $text) (local.get $at)))))
        (br_if $bytes (local.get $at)))
      (local.set $round (i32.add (local.get $round) (i32.const 1)))
      (br_if $rounds (i32.lt_u (local.get $round) (i32.const 30))))
    (local.get $hash)))
