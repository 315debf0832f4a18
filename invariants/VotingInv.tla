----------------------------- MODULE VotingInv -----------------------------
(* Why Voting chooses at most one value. The argument is Leslie Lamport's. *)
EXTENDS Voting, FiniteSets

TypeOK ==
  /\ votes \in [Acceptor -> SUBSET (Ballot \X Value)]
  /\ maxBal \in [Acceptor -> Ballot \cup {-1}]

\* Acceptor a has passed ballot b without a vote.
CannotVoteAt(a, b) == b < maxBal[a] /\ DidNotVoteAt(a, b)

\* A quorum stands in the way of every value but v in ballot b.
NoneOtherChoosableAt(b, v) ==
  \E Q \in Quorum : \A a \in Q : CannotVoteAt(a, b) \/ VotedFor(a, b, v)

SafeAt(b, v) == \A c \in Ballot : c < b => NoneOtherChoosableAt(c, v)

VotesSafe ==
  \A a \in Acceptor, b \in Ballot, v \in Value :
    VotedFor(a, b, v) => SafeAt(b, v)

OneVote ==
  \A a \in Acceptor, b \in Ballot, v, w \in Value :
    VotedFor(a, b, v) /\ VotedFor(a, b, w) => v = w

OneValuePerBallot ==
  \A a, other \in Acceptor, b \in Ballot, v, w \in Value :
    VotedFor(a, b, v) /\ VotedFor(other, b, w) => v = w

Inv == TypeOK /\ VotesSafe /\ OneValuePerBallot

-----------------------------------------------------------------------------
(* Properties that follow from Inv.                                       *)

Consistency == \A v, w \in chosen : v = w

AllSafeAtZero == \A v \in Value : SafeAt(0, v)

ChoosableThm == \A b \in Ballot, v \in Value : ChosenAt(b, v) => NoneOtherChoosableAt(b, v)

VotesSafeImpliesConsistency == VotesSafe /\ OneVote => Consistency

ShowsSafety ==
  VotesSafe /\ OneValuePerBallot =>
    \A Q \in Quorum, b \in Ballot, v \in Value : ShowsSafeAt(Q, b, v) => SafeAt(b, v)

\* The definition `chosen` stands for the variable of Consensus.
C == INSTANCE Consensus
ImplementsConsensus == C!Spec

-----------------------------------------------------------------------------
\* For the configuration: the smallest sets of more than half the acceptors.
Majorities == {Q \in SUBSET Acceptor : Cardinality(Q) = 1 + Cardinality(Acceptor) \div 2}
=============================================================================
