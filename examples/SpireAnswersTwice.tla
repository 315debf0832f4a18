---- MODULE SpireAnswersTwice ----
(* A seeded bug: a consenter may answer a second offer in the same round.
     indcheck bmc examples/SpireAnswersTwice --depth 12 *)
EXTENDS SpireInv

IsNotOldTo(c, r) == lastRound[c] <= r
====
