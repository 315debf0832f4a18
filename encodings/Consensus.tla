----------------------------- MODULE Consensus -----------------------------
(* What a consensus protocol has to do, after Leslie Lamport: choose one  *)
(* value, once.                                                           *)
CONSTANT Value
VARIABLE chosen

Init == chosen = {}

Choose(v) == chosen = {} /\ chosen' = {v}

Next == \E v \in Value : Choose(v)

Spec == Init /\ [][Next]_chosen
=============================================================================
