---- MODULE WellFoundedInduction ----
\* The definitions that specifications use outside their proofs. Here a relation is a set of pairs.
EXTENDS NaturalsInduction

OpToRel(Less(_, _), S) == {pair \in S \X S : Less(pair[1], pair[2])}
SetLessThan(x, R, S) == {y \in S : <<y, x>> \in R}
IsTransitivelyClosedOn(R, S) == \A x \in S : \A y \in SetLessThan(x, R, S) : SetLessThan(y, R, S) \subseteq SetLessThan(x, R, S)
IsWellFoundedOn(R, S) == \A T \in (SUBSET S) \ {{}} : \E x \in T : SetLessThan(x, R, T) = {}
====
