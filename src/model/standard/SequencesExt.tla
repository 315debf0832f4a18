---- MODULE SequencesExt ----
EXTENDS Naturals, Sequences, FiniteSets, FiniteSetsExt, Functions, Folds
LOCAL INSTANCE TLC

ToSet(s) == Range(s)
SetToSeq(S) == FoldSet(LAMBDA x, s : Append(s, x), <<>>, S)
SetToSortSeq(S, Before(_, _)) == SortSeq(SetToSeq(S), Before)
SetToSeqs(S) == Injection(1..Cardinality(S), S)
SetToAllKPermutations(S) == UNION {SetToSeqs(T) : T \in SUBSET S}
TupleOf(S, n) == [1..n -> S]
SeqOf(S, n) == UNION {TupleOf(S, length) : length \in 0..n}
BoundedSeq(S, n) == SeqOf(S, n)

Contains(s, x) == x \in Range(s)
Last(s) == s[Len(s)]
Front(s) == SubSeq(s, 1, Len(s) - 1)
Cons(x, s) == <<x>> \o s
Snoc(x, s) == Append(s, x)
Reverse(s) == [i \in 1..Len(s) |-> s[Len(s) + 1 - i]]
Zip(s, t) == [i \in (DOMAIN s) \cap (DOMAIN t) |-> <<s[i], t[i]>>]
SeqMod(a, b) == IF a % b = 0 THEN b ELSE a % b

\* The first or last place whose item passes the test, or 0.
SelectInSubSeq(s, from, to, Test(_)) ==
  LET places == {i \in from..to : Test(s[i])} IN IF places = {} THEN 0 ELSE Min(places)
SelectLastInSubSeq(s, from, to, Test(_)) == Max({0} \cup {i \in from..to : Test(s[i])})
SelectInSeq(s, Test(_)) == SelectInSubSeq(s, 1, Len(s), Test)
SelectLastInSeq(s, Test(_)) == SelectLastInSubSeq(s, 1, Len(s), Test)

InsertAt(s, i, x) == Append(SubSeq(s, 1, i - 1), x) \o SubSeq(s, i, Len(s))
ReplaceAt(s, i, x) == [s EXCEPT ![i] = x]
RemoveAt(s, i) == SubSeq(s, 1, i - 1) \o SubSeq(s, i + 1, Len(s))
Remove(s, x) == SelectSeq(s, LAMBDA y : y # x)
RemoveFirstMatch(s, Test(_)) == LET i == SelectInSeq(s, Test) IN IF i = 0 THEN s ELSE RemoveAt(s, i)
RemoveFirst(s, x) == RemoveFirstMatch(s, LAMBDA y : y = x)
ReplaceAll(s, old, new) == [i \in DOMAIN s |-> IF s[i] = old THEN new ELSE s[i]]

IsPrefix(s, t) == Len(s) <= Len(t) /\ s = SubSeq(t, 1, Len(s))
IsSuffix(s, t) == Len(s) <= Len(t) /\ s = SubSeq(t, Len(t) + 1 - Len(s), Len(t))
IsStrictPrefix(s, t) == s # t /\ IsPrefix(s, t)
IsStrictSuffix(s, t) == s # t /\ IsSuffix(s, t)
Prefixes(s) == {SubSeq(s, 1, last) : last \in 0..Len(s)}
Suffixes(s) == {SubSeq(s, first, Len(s)) : first \in 1..(Len(s) + 1)}
CommonPrefixes(S) == {p \in UNION {Prefixes(s) : s \in S} : \A s \in S : IsPrefix(p, s)}
LongestCommonPrefix(S) == LET common == CommonPrefixes(S) IN CHOOSE p \in common : \A q \in common : Len(q) <= Len(p)
SubSeqs(s) == UNION {Prefixes(t) : t \in Suffixes(s)}
AllSubSeqs(s) == FoldLeft(LAMBDA sofar, x : sofar \cup {Append(t, x) : t \in sofar}, {<<>>}, s)
IndexFirstSubSeq(s, t) == Min({i \in 1..(Len(t) + 1) : IsPrefix(s, SubSeq(t, i, Len(t)))})

FoldSeq(op(_, _), base, s) == FoldLeft(LAMBDA sofar, x : op(x, sofar), base, s)
FoldRight(op(_, _), s, base) == FoldSeq(op, base, Reverse(s))
FoldLeftDomain(op(_, _), base, s) == FoldSet(LAMBDA i, sofar : op(sofar, i), base, DOMAIN s)
FoldRightDomain(op(_, _), s, base) == FoldSet(LAMBDA i, sofar : op(Len(s) + 1 - i, sofar), base, DOMAIN s)
\* It starts from the first item, so that it joins strings too.
FlattenSeq(all) == IF Len(all) = 0 THEN <<>> ELSE FoldLeft(\o, Head(all), Tail(all))
====
