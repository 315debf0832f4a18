\* Runs that end without breaking a formula.
\* $ indcheck bmc Stuck --invariant Small --depth 5 --engine explicit
\* $ indcheck bmc Stuck --invariant Small --depth 5 --engine explicit --const Last=2 --deadlock
\* $ indcheck bmc Stuck --invariant Small --depth 5 --engine explicit --const 'Steps=Nat'
\* $ indcheck bmc Stuck --invariant Smal --depth 5
---- MODULE Stuck ----
EXTENDS Integers
VARIABLE at
Last == 3
Steps == {1}
Open == <<TRUE, TRUE>>
Init == at = 1
Move(by) == at < Last /\ Open[at + by] /\ at' = at + by
Next == \E step \in Steps : Move(step)
Small == at \in 1..3
====
