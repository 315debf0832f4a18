---- MODULE FiniteSetsExt ----
EXTENDS Integers, FiniteSets, Folds, Functions

ReduceSet(op(_, _), S, base) == FoldSet(op, base, S)
SumSet(S) == FoldSet(+, 0, S)
ProductSet(S) == FoldSet(LAMBDA x, product : x * product, 1, S)
MapThenSumSet(Of(_), S) == FoldSet(LAMBDA x, total : Of(x) + total, 0, S)
Quantify(S, P(_)) == Cardinality({x \in S : P(x)})

Max(S) == CHOOSE top \in S : \A x \in S : x <= top
Min(S) == CHOOSE bottom \in S : \A x \in S : bottom <= x
ChooseUnique(S, P(_)) == CHOOSE x \in S : {y \in S : P(y)} = {x}

FlattenSet(S) == UNION S
SymDiff(A, B) == (A \cup B) \ (A \cap B)
kSubset(k, S) == {T \in SUBSET S : Cardinality(T) = k}

\* The sets that come of taking one element from each of the given sets.
Choices(sets) == FoldSet(LAMBDA S, sofar : {picked \cup {x} : picked \in sofar, x \in S}, {{}}, sets)
====
