-------------------------------- MODULE Spire --------------------------------
(* Spire, Emil Koutanov's consensus protocol. It has one phase, repeated  *)
(* in rounds that proposers share. A proposer offers a value; a consenter *)
(* answers the first offer that it sees in a round. When a quorum answers *)
(* alike, the value is offered again in the next round, now primed. A     *)
(* value is chosen when a quorum answers it primed in one round.          *)
(*                                                                        *)
(* Proposers keep no state, so they appear only through their offers.     *)
EXTENDS Integers

CONSTANTS Consenters, Values, Quorums

ASSUME QuorumsAreConsenters == \A Q \in Quorums : Q \subseteq Consenters
ASSUME QuorumsIntersect == \A Q, R \in Quorums : \E c \in Q : c \in R

Rounds == Nat
None == CHOOSE none : none \notin Values

VARIABLES
  msgs,        \* every message ever sent
  lastRound,   \* for each consenter, the round of the last offer that it answered, or -1
  lastVal,     \* that offer's value, or None
  lastPrimed   \* whether that offer was primed

vars == <<msgs, lastRound, lastVal, lastPrimed>>

OfferOf(r, v, primed) == [type |-> "Offer", round |-> r, val |-> v, primed |-> primed]
AnswerOf(c, r, v, primed) ==
  [type |-> "Answer", cons |-> c, lastRound |-> r, lastVal |-> v, lastPrimed |-> primed]

Offered(r, v, primed) == OfferOf(r, v, primed) \in msgs
Answered(c, r, v, primed) == AnswerOf(c, r, v, primed) \in msgs

AnsweredWith(c, r, v) == \E primed \in BOOLEAN : Answered(c, r, v, primed)
AnsweredIn(c, r) == \E v \in Values : AnsweredWith(c, r, v)
AnsweredUnprimed(c, r) == \E v \in Values : Answered(c, r, v, FALSE)
AnsweredBefore(c, r) == \E s \in Rounds : s < r /\ AnsweredIn(c, s)

Unanimous(Q, r, v) == \A c \in Q : AnsweredWith(c, r, v)

\* Q's answers in round r let v go on: it is primed in one of them, or none is primed.
Carries(Q, r, v) ==
  \/ (\A c \in Q : AnsweredIn(c, r)) /\ \E c \in Q : Answered(c, r, v, TRUE)
  \/ (\A c \in Q : AnsweredUnprimed(c, r)) /\ \E c \in Q : Answered(c, r, v, FALSE)

Chosen(v) == \E Q \in Quorums, r \in Rounds : \A c \in Q : Answered(c, r, v, TRUE)

Init ==
  /\ msgs = {}
  /\ lastRound = [c \in Consenters |-> -1]
  /\ lastVal = [c \in Consenters |-> None]
  /\ lastPrimed = [c \in Consenters |-> FALSE]

SendOffer(r, v, primed) ==
  /\ msgs' = msgs \cup {OfferOf(r, v, primed)}
  /\ UNCHANGED <<lastRound, lastVal, lastPrimed>>

\* Any value may open round 0.
Propose(v) == SendOffer(0, v, FALSE)

\* Q agreed on v in the round before r, without yet choosing it.
Prime(Q, r, v) ==
  /\ Unanimous(Q, r - 1, v)
  /\ \E c \in Q : Answered(c, r - 1, v, FALSE)
  /\ SendOffer(r, v, TRUE)

\* Q was split in the round before r.
Retry(Q, r, v) ==
  /\ Carries(Q, r - 1, v)
  /\ ~Unanimous(Q, r - 1, v)
  /\ SendOffer(r, v, FALSE)

\* The answers from Q are from different rounds. The highest, r, is offered again for those behind.
CatchUp(Q, r, v) ==
  /\ \E c \in Q : AnsweredWith(c, r, v) /\ \E d \in Q \ {c} : AnsweredBefore(d, r)
  /\ \A c \in Q : AnsweredBefore(c, r) \/ AnsweredUnprimed(c, r) \/ Answered(c, r, v, TRUE)
  /\ SendOffer(r, v, FALSE)

IsNewTo(c, r) == lastRound[c] < r

Answer(c, r, v, primed) ==
  /\ Offered(r, v, primed)
  /\ IsNewTo(c, r)
  /\ msgs' = msgs \cup {AnswerOf(c, r, v, primed)}
  /\ lastRound' = [lastRound EXCEPT ![c] = r]
  /\ lastVal' = [lastVal EXCEPT ![c] = v]
  /\ lastPrimed' = [lastPrimed EXCEPT ![c] = primed]

Next ==
  \/ \E v \in Values : Propose(v)
  \/ \E Q \in Quorums, r \in Rounds, v \in Values : Prime(Q, r, v) \/ Retry(Q, r, v) \/ CatchUp(Q, r, v)
  \/ \E c \in Consenters, r \in Rounds, v \in Values, primed \in BOOLEAN : Answer(c, r, v, primed)

Spec == Init /\ [][Next]_vars
=============================================================================
