\* A run as differences, in full, and as JSON.
\* $ indcheck bmc Mailbox --invariant Brief --depth 5 --engine explicit --show 'Cardinality(sent)'
\* $ indcheck bmc Mailbox --invariant Brief --depth 5 --engine explicit --full-states
\* $ indcheck bmc Mailbox --property Silent --depth 5 --engine explicit --format json
\* $ indcheck list Mailbox
---- MODULE Mailbox ----
EXTENDS Integers, FiniteSets, Sequences
VARIABLES sent, inbox
People == {"ann", "bob"}
Letter(from, to) == [from |-> from, to |-> to, subject |-> "a rather long subject line", urgent |-> FALSE]
Init == sent = {} /\ inbox = [p \in People |-> <<>>]
Send(from, to) == sent' = sent \cup {Letter(from, to)} /\ UNCHANGED inbox
Deliver == \E m \in sent : inbox' = [inbox EXCEPT ![m.to] = Append(@, m.from)] /\ UNCHANGED sent
Next == (\E p, q \in People : Send(p, q)) \/ Deliver
Empty(p) == Len(inbox[p]) = 0
Brief == \A p \in People : Cardinality(sent) > 1 => Empty(p)
Silent == [][FALSE]_sent
====
