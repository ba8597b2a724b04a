; Proves that a difference of squares factors.
(set-logic QF_BV)
(declare-const a (_ BitVec 7))
(declare-const b (_ BitVec 7))
(assert (distinct (bvsub (bvmul a a) (bvmul b b)) (bvmul (bvadd a b) (bvsub a b))))
(check-sat)
(exit)
