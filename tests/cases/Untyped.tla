\* With no type invariant, types are inferred from runs, and checked with the invariant.
\* $ indcheck Untyped --invariant Counted
\* $ indcheck Untyped --invariant 'count < 4'
\* $ indcheck Untyped --invariant 'count < 3' --depth 5
---- MODULE Untyped ----
EXTENDS Naturals, FiniteSets
VARIABLES seen, count
Init == seen = {} /\ count = 0
See(name) == name \notin seen /\ seen' = seen \cup {name} /\ count' = count + 1
Next == \E name \in {"a", "b", "c"} : See(name)
Counted == count = Cardinality(seen)
====
