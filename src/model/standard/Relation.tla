---- MODULE Relation ----
\* A relation on S is a function from S \X S to BOOLEAN. The forms that end in Under take an operator.
LOCAL INSTANCE Folds

LOCAL Table(op(_, _), S) == [x, y \in S |-> op(x, y)]

IsReflexive(R, S) == \A x \in S : R[x, x]
IsIrreflexive(R, S) == ~\E x \in S : R[x, x]
IsSymmetric(R, S) == \A x, y \in S : R[x, y] => R[y, x]
IsAsymmetric(R, S) == ~\E x, y \in S : R[x, y] /\ R[y, x]
IsAntiSymmetric(R, S) == ~\E x, y \in S : x # y /\ R[x, y] /\ R[y, x]
IsTransitive(R, S) == \A x, y \in S : R[x, y] => \A z \in S : R[y, z] => R[x, z]

LOCAL IsLinear(R, S) == \A x, y \in S : x = y \/ R[x, y] \/ R[y, x]
IsStrictlyPartiallyOrdered(R, S) == IsIrreflexive(R, S) /\ IsTransitive(R, S)
IsPartiallyOrdered(R, S) == IsReflexive(R, S) /\ IsAntiSymmetric(R, S) /\ IsTransitive(R, S)
IsStrictlyTotallyOrdered(R, S) == IsStrictlyPartiallyOrdered(R, S) /\ IsLinear(R, S)
IsTotallyOrdered(R, S) == IsPartiallyOrdered(R, S) /\ IsLinear(R, S)

IsReflexiveUnder(op(_, _), S) == IsReflexive(Table(op, S), S)
IsIrreflexiveUnder(op(_, _), S) == IsIrreflexive(Table(op, S), S)
IsSymmetricUnder(op(_, _), S) == IsSymmetric(Table(op, S), S)
IsAsymmetricUnder(op(_, _), S) == IsAsymmetric(Table(op, S), S)
IsAntiSymmetricUnder(op(_, _), S) == IsAntiSymmetric(Table(op, S), S)
IsTransitiveUnder(op(_, _), S) == IsTransitive(Table(op, S), S)
IsStrictlyPartiallyOrderedUnder(op(_, _), S) == IsStrictlyPartiallyOrdered(Table(op, S), S)
IsPartiallyOrderedUnder(op(_, _), S) == IsPartiallyOrdered(Table(op, S), S)
IsStrictlyTotallyOrderedUnder(op(_, _), S) == IsStrictlyTotallyOrdered(Table(op, S), S)
IsTotallyOrderedUnder(op(_, _), S) == IsTotallyOrdered(Table(op, S), S)

\* Warshall's algorithm.
TransitiveClosure(R, S) ==
  FoldSet(LAMBDA via, C : [x, y \in S |-> C[x, y] \/ (C[x, via] /\ C[via, y])], [x, y \in S |-> R[x, y]], S)
ReflexiveTransitiveClosure(R, S) == LET C == TransitiveClosure(R, S) IN [x, y \in S |-> x = y \/ C[x, y]]
IsConnected(R, S) == LET C == ReflexiveTransitiveClosure(R, S) IN \A x, y \in S : C[x, y]
====
