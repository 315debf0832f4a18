---------------------------- MODULE FastPaxosInv ----------------------------
(* The safety properties of Fast Paxos, and an inductive invariant.       *)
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

Safety == [](Consistency /\ Nontriviality)

-----------------------------------------------------------------------------
(* Messages can be lost, and an acceptor keeps only its last vote. So the *)
(* lemmas speak of the evidence that is left, which only ever shrinks or  *)
(* is copied.                                                             *)

Reported(a, i, k, w) == Msg1b(i, a, k, w) \in sentMsg

Voted(a, k, v) ==
  \/ vrnd[a] = k /\ vval[a] = v
  \/ Msg2b(k, a, v) \in sentMsg
  \/ \E i \in RNum : Reported(a, i, k, v)

\* Acceptor a has reported that it passed over round k.
Skipped(a, k) == \E m \in sentMsg : m.type = "phase1b" /\ m.acc = a /\ m.vrnd < k /\ k < m.rnd

\* The value, which may be `any`, has been put forward or voted for in round i.
Picked(i, v) ==
  \/ crnd[CoordOf(i)] = i /\ cval[CoordOf(i)] = v
  \/ Msg2a(i, v) \in sentMsg
  \/ \E a \in Acceptor : v # any /\ Voted(a, i, v)

\* Each member of some quorum has voted for v in round i, or may yet.
Choosable(i, v) == \E Q \in Quorum(i) : \A a \in Q : Voted(a, i, v) \/ (rnd[a] <= i /\ vrnd[a] < i)

OnlyPickedAfter(i, v) == \A j \in RNum, w \in Val \cup {any} : i < j /\ Picked(j, w) => w = v

AcceptorsAreWellFormed == \A a \in Acceptor : vrnd[a] <= rnd[a] /\ (vrnd[a] = 0 <=> vval[a] = any)

CoordinatorsOwnTheirRounds == \A c \in Coord : IF crnd[c] = 0 THEN cval[c] = none ELSE CoordOf(crnd[c]) = c

ReportsAreWellFormed ==
  \A m \in sentMsg : m.type = "phase1b" => m.vrnd < m.rnd /\ m.rnd <= rnd[m.acc] /\ (m.vrnd = 0 <=> m.vval = any)

VotesAreRemembered == \A a \in Acceptor, k \in RNum, v \in Val : Voted(a, k, v) => k <= vrnd[a] /\ ~Skipped(a, k)

OneVotePerRound == \A a \in Acceptor, k \in RNum, v, w \in Val : Voted(a, k, v) /\ Voted(a, k, w) => v = w

\* A classic round has one value, and its coordinator will pick no other.
OneValuePerClassicRound ==
  \A i \in RNum \ FastNum, v \in Val \cup {any} :
    Picked(i, v) => /\ v # any
                    /\ \A w \in Val : Picked(i, w) => w = v
                    /\ LET c == CoordOf(i) IN i < crnd[c] \/ (i = crnd[c] /\ cval[c] # none)

PicksAreSafe == \A i \in RNum, v \in Val : Choosable(i, v) => OnlyPickedAfter(i, v)

\* Nothing that a has said, or will say, denies that it voted for v in round i.
Backs(a, i, v) == i <= vrnd[a] /\ ~Skipped(a, i) /\ \A w \in Val : Voted(a, i, w) => w = v

\* What remains of the choice of a value when the votes that chose it are lost.
LearnedValuesStand ==
  \A v \in learned : \E i \in RNum :
    /\ \E Q \in Quorum(i) : \A a \in Q : Backs(a, i, v)
    /\ OnlyPickedAfter(i, v)
    /\ \A h \in RNum, w \in Val : h < i /\ Choosable(h, w) => w = v

PicksWereProposed == \A i \in RNum, v \in Val : Picked(i, v) => v \in proposed

Inv ==
  /\ TypeOK
  /\ AcceptorsAreWellFormed
  /\ CoordinatorsOwnTheirRounds
  /\ ReportsAreWellFormed
  /\ VotesAreRemembered
  /\ OneVotePerRound
  /\ OneValuePerClassicRound
  /\ PicksAreSafe
  /\ LearnedValuesStand
  /\ PicksWereProposed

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
