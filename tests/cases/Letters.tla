\* Too many possible messages to list. An invariant of every message needs only a few witnesses, so it can be
\* proved; one that counts them cannot.
\* $ indcheck Letters --invariant Ordered
\* $ indcheck Letters --invariant Ordered --const Slack=0
\* $ indcheck Letters --invariant Few
---- MODULE Letters ----
EXTENDS Naturals, FiniteSets
VARIABLE msgs
Slack == 1
TypeOK == msgs \subseteq [low : 0..999, high : 0..999]
Init == msgs = {[low |-> 0, high |-> 999]}
Next == \E m \in msgs : m.low + Slack < m.high /\ msgs' = msgs \cup {[m EXCEPT !.low = @ + 1]}
Ordered == \A m \in msgs : m.low < m.high
Few == Cardinality(msgs) < 50
====
