------------------------------ MODULE SpireInv ------------------------------
(* Why Spire chooses at most one value. MsgInv and ConsInv follow Emil    *)
(* Koutanov's proof.                                                      *)
EXTENDS Spire, FiniteSets

Offers == [type : {"Offer"}, round : Rounds, val : Values, primed : BOOLEAN]
Answers == [type : {"Answer"}, cons : Consenters, lastRound : Rounds, lastVal : Values, lastPrimed : BOOLEAN]

TypeOK ==
  /\ msgs \subseteq Offers \cup Answers
  /\ lastRound \in [Consenters -> Rounds \cup {-1}]
  /\ lastVal \in [Consenters -> Values \cup {None}]
  /\ lastPrimed \in [Consenters -> BOOLEAN]

\* Every message but an opening offer has its cause in earlier messages.
MsgInv ==
  \A r \in Rounds, v \in Values :
    /\ Offered(r, v, TRUE) => \E Q \in Quorums : Unanimous(Q, r - 1, v)
    /\ Offered(r, v, FALSE) /\ r > 0 => \E Q \in Quorums : Carries(Q, r - 1, v)
    /\ \A c \in Consenters, primed \in BOOLEAN : Answered(c, r, v, primed) => Offered(r, v, primed)

\* A consenter remembers its latest answer, and gives at most one in a round.
ConsInv ==
  \A c \in Consenters :
    /\ IF lastRound[c] = -1
         THEN lastVal[c] = None /\ ~lastPrimed[c]
         ELSE Answered(c, lastRound[c], lastVal[c], lastPrimed[c])
    /\ \A r \in Rounds : AnsweredIn(c, r) => r <= lastRound[c]
    /\ \A r \in Rounds, v, w \in Values, p, q \in BOOLEAN :
         Answered(c, r, v, p) /\ Answered(c, r, w, q) => v = w /\ p = q

\* A quorum stands in the way of every value but v in round r.
NoneOtherChoosableIn(r, v) ==
  \E Q \in Quorums : \A c \in Q :
    r <= lastRound[c] /\ \A w \in Values : Answered(c, r, w, TRUE) => w = v

\* This follows from the rest by induction on rounds. Stating it spares a solver that induction
\* when the rounds are not bounded.
OffersSafe ==
  /\ \A r, s \in Rounds, v \in Values, primed \in BOOLEAN :
       Offered(r, v, primed) /\ s < r => NoneOtherChoosableIn(s, v)
  /\ \A c, d \in Consenters, r \in Rounds, v, w \in Values :
       Answered(c, r, v, TRUE) /\ Answered(d, r, w, TRUE) => v = w

Inv == TypeOK /\ MsgInv /\ ConsInv /\ OffersSafe

Consistency == \A v, w \in Values : Chosen(v) /\ Chosen(w) => v = w

-----------------------------------------------------------------------------
\* For the configuration: the smallest sets of more than half the consenters.
Majorities == {Q \in SUBSET Consenters : Cardinality(Q) = 1 + Cardinality(Consenters) \div 2}
=============================================================================
