---- MODULE FastPaxosInventsValues ----
(* A seeded bug: in a fast round an acceptor votes for a value without waiting for its proposal.
     indcheck bmc examples/FastPaxosInventsValues --depth 8 *)
EXTENDS FastPaxosInv

InvitedOrFree(i, v) == Msg2a(i, v) \in sentMsg \/ Msg2a(i, any) \in sentMsg
====
