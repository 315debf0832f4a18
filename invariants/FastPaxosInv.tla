---------------------------- MODULE FastPaxosInv ----------------------------
(* The safety properties of Fast Paxos.                                   *)
EXTENDS FastPaxos, FiniteSets

Messages ==
       [type : {"phase1a"}, rnd : RNum]
  \cup [type : {"phase1b"}, rnd : RNum, acc : Acceptor, vrnd : RNum \cup {0}, vval : Val \cup {any}]
  \cup [type : {"phase2a"}, rnd : RNum, val : Val \cup {any}]
  \cup [type : {"phase2b"}, rnd : RNum, acc : Acceptor, val : Val]

TypeOK ==
  /\ rnd \in [Acceptor -> RNum \cup {0}]
  /\ vrnd \in [Acceptor -> RNum \cup {0}]
  /\ vval \in [Acceptor -> Val \cup {any}]
  /\ crnd \in [Coord -> RNum \cup {0}]
  /\ cval \in [Coord -> Val \cup {any, none}]
  /\ amLeader \in [Coord -> BOOLEAN]
  /\ sentMsg \subseteq Messages
  /\ proposed \subseteq Val
  /\ learned \subseteq Val
  /\ goodSet \subseteq Acceptor \cup Coord

Consistency == \A v, w \in learned : v = w

Nontriviality == learned \subseteq proposed

-----------------------------------------------------------------------------
(* For the configuration: a classic quorum is more than half of the       *)
(* acceptors and a fast one at least three quarters. Rounds are dealt out *)
(* to the coordinators in turn.                                           *)

QuorumsBySize(i) ==
  LET n == Cardinality(Acceptor)
  IN  {Q \in SUBSET Acceptor : Cardinality(Q) >= IF i \in FastNum THEN n - n \div 4 ELSE 1 + n \div 2}

RECURSIVE Nth(_, _)
Nth(S, n) == LET first == CHOOSE c \in S : TRUE IN IF n = 0 THEN first ELSE Nth(S \ {first}, n - 1)

Rota == [turn \in 0..(Cardinality(Coord) - 1) |-> Nth(Coord, turn)]
InTurn(i) == Rota[i % Cardinality(Coord)]
=============================================================================
