---- MODULE VotingWithoutPromises ----
(* A seeded bug: a vote looks at a quorum's earlier votes, but does not wait for its promises.
     indcheck bmc examples/VotingWithoutPromises --depth 6 *)
EXTENDS VotingInv

LooksSafeAt(Q, b, v) ==
  \/ SilentBetween(Q, -1, b)
  \/ \E a \in Q, c \in Ballot : c < b /\ VotedFor(a, c, v) /\ SilentBetween(Q, c, b)
====
