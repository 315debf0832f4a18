----------------------------- MODULE TPaxosInv -----------------------------
(* The safety properties of TPaxos, and an inductive invariant for them.  *)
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

Nontriviality == \A v \in Value : v \in chosen => Proposed(v)

Safety == [](Consistency /\ Nontriviality)

-----------------------------------------------------------------------------
(* A participant keeps only its last vote. Earlier ones live on in the    *)
(* views of others and in its own messages, and the lemmas speak of all   *)
(* these copies of its status. None bounds the number of messages.        *)

Own(q) == state[q][q]

SomeCopy(q, Test(_)) ==
  \/ \E p \in Participant : Test(state[p][q])
  \/ \E m \in msgs : m.from = q /\ Test(m.state[q])

EveryCopy(q, Test(_)) == ~SomeCopy(q, LAMBDA s : ~Test(s))

Voted(q, b, v) == SomeCopy(q, LAMBDA s : s.maxVBal = b /\ s.maxVVal = v)

VotesAreWellFormed ==
  \A q \in Participant :
    EveryCopy(q, LAMBDA s : s.maxVBal <= s.maxBal /\ (s.maxVBal = -1 <=> s.maxVVal = None))

CopiesAreOlder ==
  \A q \in Participant :
    EveryCopy(q, LAMBDA s : s.maxBal <= Own(q).maxBal /\ s.maxVBal <= Own(q).maxVBal)

PromisesAreJoined == \A p, q \in Participant : state[p][q].maxBal <= Own(p).maxBal

OwnerVotesFirst ==
  \A q \in Participant, b \in Ballot, v \in Value : Voted(q, b, v) => b <= Own(Owner(b)).maxVBal

OneValuePerBallot ==
  \A p, q \in Participant, b \in Ballot, v, w \in Value : Voted(p, b, v) /\ Voted(q, b, w) => v = w

\* No vote lies between the last vote that a status reports and its promise.
PromisesAreKept ==
  \A q \in Participant, b \in Ballot, v \in Value :
    Voted(q, b, v) => EveryCopy(q, LAMBDA s : b <= s.maxVBal \/ s.maxBal <= b)

\* Each member of some quorum has voted for v in b, or may yet.
Choosable(b, v) ==
  \E Q \in Quorum : \A q \in Participant : q \in Q => Own(q).maxBal <= b \/ Voted(q, b, v)

VotesAreSafe ==
  \A q \in Participant, b, c \in Ballot, v, w \in Value : b < c /\ Voted(q, c, w) /\ Choosable(b, v) => v = w

VotesWereProposed == \A v \in Value : (\E q \in Participant, b \in Ballot : Voted(q, b, v)) => Proposed(v)

Inv ==
  /\ TypeOK
  /\ VotesAreWellFormed
  /\ CopiesAreOlder
  /\ PromisesAreJoined
  /\ OwnerVotesFirst
  /\ OneValuePerBallot
  /\ PromisesAreKept
  /\ VotesAreSafe
  /\ VotesWereProposed

-----------------------------------------------------------------------------
(* For the configuration: the smallest majorities, and ballots dealt out  *)
(* to the participants in turn.                                           *)

Majorities == {Q \in SUBSET Participant : Cardinality(Q) = 1 + Cardinality(Participant) \div 2}

RECURSIVE Nth(_, _)
Nth(S, n) == LET first == CHOOSE p \in S : TRUE IN IF n = 0 THEN first ELSE Nth(S \ {first}, n - 1)

Rota == [turn \in 0..(Cardinality(Participant) - 1) |-> Nth(Participant, turn)]
InTurn(b) == Rota[b % Cardinality(Participant)]
=============================================================================
