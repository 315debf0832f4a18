---- MODULE Folds ----
\* The element that `choose` picks first is combined last.
MapThenFoldSet(op(_, _), base, f(_), choose(_), S) ==
  LET RECURSIVE Fold(_)
      Fold(rest) == IF rest = {} THEN base ELSE LET x == choose(rest) IN op(f(x), Fold(rest \ {x}))
  IN  Fold(S)
====
