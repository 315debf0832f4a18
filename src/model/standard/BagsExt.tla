---- MODULE BagsExt ----
EXTENDS Bags
LOCAL INSTANCE Naturals
LOCAL INSTANCE Folds

BagAdd(B, x) == B (+) SetToBag({x})
BagRemove(B, x) == B (-) SetToBag({x})
BagRemoveAll(B, x) == [y \in (DOMAIN B) \ {x} |-> B[y]]

FoldBag(op(_, _), base, B) ==
  FoldSet(LAMBDA x, outer : FoldSet(LAMBDA copy, sofar : op(x, sofar), outer, 1..B[x]), base, DOMAIN B)
SumBag(B) == FoldSet(LAMBDA x, total : x * B[x] + total, 0, DOMAIN B)
ProductBag(B) == FoldSet(LAMBDA x, product : x^B[x] * product, 1, DOMAIN B)
====
