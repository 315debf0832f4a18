----------------------------- MODULE TPaxosInv -----------------------------
(* The safety properties of TPaxos.                                       *)
EXTENDS TPaxos, FiniteSets

Statuses == [maxBal : Ballot \cup {-1}, maxVBal : Ballot \cup {-1}, maxVVal : Value \cup {None}]
Views == [Participant -> Statuses]

TypeOK ==
  /\ state \in [Participant -> Views]
  /\ msgs \subseteq [from : Participant, to : SUBSET Participant, state : Views]

Consistency == \A v, w \in chosen : v = w

\* The owner of some ballot has announced its vote for v in that ballot.
Proposed(v) ==
  \E m \in msgs :
    LET sender == m.state[m.from]
    IN  sender.maxVVal = v /\ Owner(sender.maxVBal) = m.from

Nontriviality == \A v \in chosen : Proposed(v)

-----------------------------------------------------------------------------
(* For the configuration: the smallest majorities, and ballots dealt out  *)
(* to the participants in turn.                                           *)

Majorities == {Q \in SUBSET Participant : Cardinality(Q) = 1 + Cardinality(Participant) \div 2}

RECURSIVE Nth(_, _)
Nth(S, n) == LET first == CHOOSE p \in S : TRUE IN IF n = 0 THEN first ELSE Nth(S \ {first}, n - 1)

Rota == [turn \in 0..(Cardinality(Participant) - 1) |-> Nth(Participant, turn)]
InTurn(b) == Rota[b % Cardinality(Participant)]
=============================================================================
