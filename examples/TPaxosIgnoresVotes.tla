---- MODULE TPaxosIgnoresVotes ----
(* A seeded bug: the owner of a ballot proposes what it likes, whatever votes it knows of.
     indcheck bmc examples/TPaxosIgnoresVotes --depth 10 *)
EXTENDS TPaxosInv

AnythingGoes(p, v) == TRUE
====
