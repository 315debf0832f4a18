----------------------------- MODULE FastPaxos -----------------------------
(* Leslie Lamport's Fast Paxos. In a classic round the coordinator picks  *)
(* the value. In a fast round it may leave the choice to the acceptors,   *)
(* which saves a message delay but needs larger quorums. If their votes   *)
(* collide, those votes serve as the first phase of the next round.       *)
EXTENDS Naturals

CONSTANTS
  Val, Acceptor, Coord,
  FastNum,      \* the fast rounds
  Quorum(_),    \* the quorums of a round
  CoordOf(_)    \* the coordinator of a round

\* The rounds. In the state, 0 means no round yet.
RNum == Nat \ {0}

any == CHOOSE v : v \notin Val                 \* "vote for whatever was proposed"; also "no vote yet"
none == CHOOSE v : v \notin Val \cup {any}     \* the coordinator has not picked yet

ASSUME FastRoundsAreRounds == FastNum \subseteq RNum
ASSUME RoundsHaveCoordinators == \A i \in RNum : CoordOf(i) \in Coord
ASSUME QuorumsAreAcceptors == \A i \in RNum : Quorum(i) \subseteq SUBSET Acceptor
ASSUME QuorumsIntersect == \A i, j \in RNum : \A Q \in Quorum(i), R \in Quorum(j) : \E a \in Q : a \in R
ASSUME FastQuorumsIntersect ==
  \A i \in RNum, j \in FastNum : \A Q \in Quorum(i), R, S \in Quorum(j) : \E a \in Q : a \in R /\ a \in S

VARIABLES
  rnd,          \* the highest round that each acceptor has joined
  vrnd, vval,   \* the round and value of its last vote
  crnd, cval,   \* the round that each coordinator is in, and what it picked there
  amLeader,     \* whether each coordinator believes that it leads
  sentMsg,      \* the messages that have been sent and not lost
  proposed, learned,
  goodSet       \* the acceptors and coordinators that are working

acceptors == <<rnd, vrnd, vval>>
coordinators == <<crnd, cval>>
clients == <<proposed, learned>>
faults == <<amLeader, goodSet>>
vars == <<acceptors, coordinators, clients, faults, sentMsg>>

Msg1a(i) == [type |-> "phase1a", rnd |-> i]
Msg1b(i, a, k, v) == [type |-> "phase1b", rnd |-> i, acc |-> a, vrnd |-> k, vval |-> v]
Msg2a(i, v) == [type |-> "phase2a", rnd |-> i, val |-> v]
Msg2b(i, a, v) == [type |-> "phase2b", rnd |-> i, acc |-> a, val |-> v]

Send(m) == sentMsg' = sentMsg \cup {m}

Init ==
  /\ rnd = [a \in Acceptor |-> 0]
  /\ vrnd = [a \in Acceptor |-> 0]
  /\ vval = [a \in Acceptor |-> any]
  /\ crnd = [c \in Coord |-> 0]
  /\ cval = [c \in Coord |-> none]
  /\ amLeader \in [Coord -> BOOLEAN]
  /\ sentMsg = {}
  /\ proposed = {}
  /\ learned = {}
  /\ goodSet \in SUBSET (Acceptor \cup Coord)

-----------------------------------------------------------------------------
(* Picking a value for round i from the reports of a quorum Q.            *)
(* Report(a, k, w) says that a's last vote before i was for w in round k. *)

Pickable(Q, i, v, Report(_, _, _)) ==
  LET VotedIn(a, k) == \E w \in Val : Report(a, k, w)
      Below(a, k) == Report(a, 0, any) \/ \E j \in RNum : j < k /\ VotedIn(a, j)
      Seen(k, w) == \E a \in Q : Report(a, k, w)
      \* Nothing in the reports rules out that w was chosen in round k.
      Open(k, w) == \E R \in Quorum(k) : \A a \in R \cap Q : Report(a, k, w)
  IN  \/ /\ \A a \in Q : Report(a, 0, any)
         /\ v \in proposed \/ (i \in FastNum /\ v = any)
      \/ \E k \in RNum :
           /\ \E a \in Q : VotedIn(a, k)
           /\ \A a \in Q : VotedIn(a, k) \/ Below(a, k)
           /\ IF \A u, w \in Val : Seen(k, u) /\ Seen(k, w) => u = w THEN Seen(k, v)
              ELSE IF \E w \in Val : Open(k, w) THEN Open(k, v)
              ELSE v \in proposed

PickableAfterPhase1(i, v) ==
  \E Q \in Quorum(i) : Pickable(Q, i, v, LAMBDA a, k, w : Msg1b(i, a, k, w) \in sentMsg)

\* A vote in the round just before i tells as much as a phase 1b message for i.
PickableAfterCollision(i, v) ==
  \E Q \in Quorum(i) : Pickable(Q, i, v, LAMBDA a, k, w : k + 1 = i /\ Msg2b(k, a, w) \in sentMsg)

-----------------------------------------------------------------------------
(* Coordinators                                                           *)

Lead(c, i, v, m) ==
  /\ amLeader[c]
  /\ crnd' = [crnd EXCEPT ![c] = i]
  /\ cval' = [cval EXCEPT ![c] = v]
  /\ Send(m)
  /\ UNCHANGED <<acceptors, clients, faults>>

\* A coordinator starts its first round, overtakes another's, or falls back from fast to classic.
Phase1a(c, i) ==
  /\ CoordOf(i) = c
  /\ crnd[c] < i
  /\ \/ crnd[c] = 0
     \/ \E m \in sentMsg : crnd[c] < m.rnd /\ m.rnd < i
     \/ crnd[c] \in FastNum /\ i \notin FastNum
  /\ Lead(c, i, none, Msg1a(i))

Phase2a(c, i, v) ==
  /\ crnd[c] = i
  /\ cval[c] = none
  /\ PickableAfterPhase1(i, v)
  /\ Lead(c, i, v, Msg2a(i, v))

CoordinatedRecovery(c, i, v) ==
  /\ CoordOf(i) = c
  /\ crnd[c] + 1 = i
  /\ cval[c] = any
  /\ PickableAfterCollision(i, v)
  /\ Lead(c, i, v, Msg2a(i, v))

LastOfCoord(c) == IF cval[c] = none THEN Msg1a(crnd[c]) ELSE Msg2a(crnd[c], cval[c])

CoordRetransmit(c) ==
  /\ amLeader[c]
  /\ crnd[c] # 0
  /\ Send(LastOfCoord(c))
  /\ UNCHANGED <<acceptors, coordinators, clients, faults>>

-----------------------------------------------------------------------------
(* Acceptors                                                              *)

Phase1b(a, i) ==
  /\ Msg1a(i) \in sentMsg
  /\ rnd[a] < i
  /\ rnd' = [rnd EXCEPT ![a] = i]
  /\ Send(Msg1b(i, a, vrnd[a], vval[a]))
  /\ UNCHANGED <<vrnd, vval, coordinators, clients, faults>>

Vote(a, i, v) ==
  /\ rnd' = [rnd EXCEPT ![a] = i]
  /\ vrnd' = [vrnd EXCEPT ![a] = i]
  /\ vval' = [vval EXCEPT ![a] = v]
  /\ Send(Msg2b(i, a, v))
  /\ UNCHANGED <<coordinators, clients, faults>>

Invited(i, v) == Msg2a(i, v) \in sentMsg \/ (Msg2a(i, any) \in sentMsg /\ v \in proposed)

Phase2b(a, i, v) ==
  /\ Invited(i, v)
  /\ rnd[a] <= i
  /\ vrnd[a] < i
  /\ Vote(a, i, v)

\* Between two fast rounds, an acceptor can recover from a collision on its own.
UncoordinatedRecovery(a, i, v) ==
  /\ i - 1 \in FastNum
  /\ rnd[a] < i
  /\ PickableAfterCollision(i, v)
  /\ Vote(a, i, v)

LastOfAcceptor(a) == IF vrnd[a] < rnd[a] THEN Msg1b(rnd[a], a, vrnd[a], vval[a]) ELSE Msg2b(rnd[a], a, vval[a])

AcceptorRetransmit(a) ==
  /\ rnd[a] # 0
  /\ Send(LastOfAcceptor(a))
  /\ UNCHANGED <<acceptors, coordinators, clients, faults>>

-----------------------------------------------------------------------------
(* Proposers, learners and faults                                         *)

Propose(v) ==
  /\ proposed' = proposed \cup {v}
  /\ UNCHANGED <<acceptors, coordinators, learned, faults, sentMsg>>

Learn(v) ==
  /\ \E i \in RNum : \E Q \in Quorum(i) : \A a \in Q : Msg2b(i, a, v) \in sentMsg
  /\ learned' = learned \cup {v}
  /\ UNCHANGED <<acceptors, coordinators, proposed, faults, sentMsg>>

LeaderSelection ==
  /\ amLeader' \in [Coord -> BOOLEAN]
  /\ UNCHANGED <<acceptors, coordinators, clients, goodSet, sentMsg>>

FailOrRepair ==
  /\ goodSet' \in SUBSET (Acceptor \cup Coord)
  /\ UNCHANGED <<acceptors, coordinators, clients, amLeader, sentMsg>>

\* A working acceptor or leader keeps sending its last message, so that one is never lost.
IsKeptAlive(m) ==
  IF m.type \in {"phase1b", "phase2b"}
    THEN m.acc \in goodSet /\ m = LastOfAcceptor(m.acc)
    ELSE LET c == CoordOf(m.rnd) IN c \in goodSet /\ amLeader[c] /\ m = LastOfCoord(c)

LoseMsg(m) ==
  /\ ~IsKeptAlive(m)
  /\ sentMsg' = sentMsg \ {m}
  /\ UNCHANGED <<acceptors, coordinators, clients, faults>>

Next ==
  \/ \E c \in Coord, i \in RNum : Phase1a(c, i)
  \/ \E a \in Acceptor, i \in RNum : Phase1b(a, i)
  \/ \E c \in Coord, i \in RNum, v \in Val \cup {any} : Phase2a(c, i, v)
  \/ \E a \in Acceptor, i \in RNum, v \in Val : Phase2b(a, i, v)
  \/ \E c \in Coord, i \in RNum, v \in Val : CoordinatedRecovery(c, i, v)
  \/ \E a \in Acceptor, i \in FastNum, v \in Val : UncoordinatedRecovery(a, i, v)
  \/ \E c \in Coord : CoordRetransmit(c)
  \/ \E a \in Acceptor : AcceptorRetransmit(a)
  \/ \E v \in Val : Propose(v) \/ Learn(v)
  \/ LeaderSelection
  \/ FailOrRepair
  \/ \E m \in sentMsg : LoseMsg(m)

Spec == Init /\ [][Next]_vars

-----------------------------------------------------------------------------
(* Progress. Only the agents that are working have to take their steps.   *)

Overtake(c) == c \in goodSet /\ \E i \in RNum \ FastNum : Phase1a(c, i)

Coordinate(c) ==
  /\ c \in goodSet
  /\ \/ CoordRetransmit(c)
     \/ \E i \in RNum, v \in Val \cup {any} : Phase2a(c, i, v)
     \/ \E i \in RNum, v \in Val : CoordinatedRecovery(c, i, v)

Respond(a) ==
  /\ a \in goodSet
  /\ \/ AcceptorRetransmit(a)
     \/ \E i \in RNum : Phase1b(a, i) \/ \E v \in Val : Phase2b(a, i, v)

FairSpec ==
  /\ Spec
  /\ \A c \in Coord : WF_vars(Overtake(c)) /\ WF_vars(Coordinate(c))
  /\ \A a \in Acceptor : WF_vars(Respond(a))
  /\ \A v \in Val : WF_vars(Learn(v))

\* Something is proposed, c is the only leader, and it works, as does a quorum of every classic round.
IsCalm(c) ==
  /\ proposed # {}
  /\ c \in goodSet /\ \A other \in Coord : amLeader[other] = (other = c)
  /\ \A i \in RNum \ FastNum : \E Q \in Quorum(i) : Q \subseteq goodSet

\* With finitely many rounds, the last has to be a classic one of that leader.
Progress == (\E c \in Coord : <>[]IsCalm(c)) => <>(learned # {})
=============================================================================
