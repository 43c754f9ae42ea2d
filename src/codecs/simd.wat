;; Loops over bytes that JavaScript runs several times slower. simd.ts lays out the memory, and is the only caller.
(module
  (memory (export "memory") 1 1)

  ;; Merges two halves byte by byte. Done n times, it merges 2^n planes. $bytes is a multiple of 32.
  (func (export "interleave") (param $from i32) (param $to i32) (param $bytes i32)
    (local $second i32) (local $end i32) (local $a v128) (local $b v128)
    (local.set $second (i32.add (local.get $from) (i32.shr_u (local.get $bytes) (i32.const 1))))
    (local.set $end (i32.add (local.get $to) (local.get $bytes)))
    (loop $next
      (local.set $a (v128.load (local.get $from)))
      (local.set $b (v128.load (local.get $second)))
      (v128.store (local.get $to)
        (i8x16.shuffle 0 16 1 17 2 18 3 19 4 20 5 21 6 22 7 23 (local.get $a) (local.get $b)))
      (v128.store offset=16 (local.get $to)
        (i8x16.shuffle 8 24 9 25 10 26 11 27 12 28 13 29 14 30 15 31 (local.get $a) (local.get $b)))
      (local.set $from (i32.add (local.get $from) (i32.const 16)))
      (local.set $second (i32.add (local.get $second) (i32.const 16)))
      (br_if $next (i32.lt_u (local.tee $to (i32.add (local.get $to) (i32.const 32))) (local.get $end)))))

  ;; The reverse: the even bytes go to the first half, and the odd ones to the second.
  (func (export "deinterleave") (param $from i32) (param $to i32) (param $bytes i32)
    (local $second i32) (local $end i32) (local $a v128) (local $b v128) (local $low v128)
    (local.set $second (i32.add (local.get $to) (i32.shr_u (local.get $bytes) (i32.const 1))))
    (local.set $end (i32.add (local.get $from) (local.get $bytes)))
    (local.set $low (i16x8.splat (i32.const 0xff)))
    (loop $next
      (local.set $a (v128.load (local.get $from)))
      (local.set $b (v128.load offset=16 (local.get $from)))
      (v128.store (local.get $to)
        (i8x16.narrow_i16x8_u (v128.and (local.get $a) (local.get $low)) (v128.and (local.get $b) (local.get $low))))
      (v128.store (local.get $second)
        (i8x16.narrow_i16x8_u (i16x8.shr_u (local.get $a) (i32.const 8)) (i16x8.shr_u (local.get $b) (i32.const 8))))
      (local.set $to (i32.add (local.get $to) (i32.const 16)))
      (local.set $second (i32.add (local.get $second) (i32.const 16)))
      (br_if $next (i32.lt_u (local.tee $from (i32.add (local.get $from) (i32.const 32))) (local.get $end)))))

  ;; The sum over $count words of m ^ (m >>> 15), where m = (word ^ key) * $mixer, and the key grows by $step a word.
  ;; It loads up to 12 bytes past the last word, and leaves them out.
  (func (export "sumHashes") (param $from i32) (param $count i32) (param $key i32) (param $step i32) (param $mixer i32)
    (result i32)
    (local $keys v128) (local $steps v128) (local $mixers v128) (local $left v128) (local $fours v128)
    (local $mixed v128) (local $sums v128)
    (local.set $keys (i32x4.add (i32x4.splat (local.get $key))
      (i32x4.mul (i32x4.splat (local.get $step)) (v128.const i32x4 0 1 2 3))))
    (local.set $steps (i32x4.splat (i32.shl (local.get $step) (i32.const 2))))
    (local.set $mixers (i32x4.splat (local.get $mixer)))
    (local.set $left (i32x4.sub (v128.const i32x4 0 1 2 3) (i32x4.splat (local.get $count))))
    (local.set $fours (i32x4.splat (i32.const 4)))
    (loop $next
      (local.set $mixed (i32x4.mul (v128.xor (v128.load (local.get $from)) (local.get $keys)) (local.get $mixers)))
      (local.set $sums (i32x4.add (local.get $sums) (v128.and
        (v128.xor (local.get $mixed) (i32x4.shr_u (local.get $mixed) (i32.const 15)))
        (i32x4.shr_s (local.get $left) (i32.const 31)))))
      (local.set $keys (i32x4.add (local.get $keys) (local.get $steps)))
      (local.set $left (i32x4.add (local.get $left) (local.get $fours)))
      (local.set $from (i32.add (local.get $from) (i32.const 16)))
      (br_if $next (i32.gt_s (local.tee $count (i32.sub (local.get $count) (i32.const 4))) (i32.const 0))))
    (i32.add
      (i32.add (i32x4.extract_lane 0 (local.get $sums)) (i32x4.extract_lane 1 (local.get $sums)))
      (i32.add (i32x4.extract_lane 2 (local.get $sums)) (i32x4.extract_lane 3 (local.get $sums))))))
