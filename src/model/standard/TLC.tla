---- MODULE TLC ----
LOCAL INSTANCE Naturals
LOCAL INSTANCE Sequences
LOCAL INSTANCE Folds

\* Nothing is printed or stored: these are only their values.
Print(out, value) == value
PrintT(out) == TRUE
TLCEval(value) == value
TLCSet(register, value) == TRUE

Permutations(S) == {f \in [S -> S] : \A y \in S : \E x \in S : f[x] = y}

\* Each item moves in front of the items that it is Before, so a strict order gives a stable sort.
SortSeq(s, Before(_, _)) ==
  LET Insert(sorted, x) ==
        LET n == Len(sorted)
            stay == FoldSet(LAMBDA i, last : IF Before(x, sorted[i]) THEN last ELSE i, 0, 1..n)
        IN  Append(SubSeq(sorted, 1, stay), x) \o SubSeq(sorted, stay + 1, n)
  IN  FoldLeft(Insert, <<>>, s)
====
