------------------------------- MODULE Voting -------------------------------
(* Leslie Lamport's voting algorithm: Paxos with the messages left out.   *)
(* Acceptors vote in numbered ballots and can see each other's state. A   *)
(* value is chosen when a quorum has voted for it in one ballot.          *)
EXTENDS Integers

CONSTANTS Acceptor, Value, Quorum

ASSUME QuorumsAreAcceptors == \A Q \in Quorum : Q \subseteq Acceptor
ASSUME QuorumsIntersect == \A Q, R \in Quorum : \E a \in Q : a \in R

Ballot == Nat

VARIABLES
  votes,   \* votes[a] holds the pairs <<ballot, value>> that a has voted for
  maxBal   \* a has promised not to vote below maxBal[a], which starts at -1

vars == <<votes, maxBal>>

VotedFor(a, b, v) == <<b, v>> \in votes[a]
DidNotVoteAt(a, b) == ~\E v \in Value : VotedFor(a, b, v)

ChosenAt(b, v) == \E Q \in Quorum : \A a \in Q : VotedFor(a, b, v)
chosen == {v \in Value : \E b \in Ballot : ChosenAt(b, v)}

\* No member of Q has voted in a ballot strictly between low and high.
SilentBetween(Q, low, high) ==
  \A a \in Q, c \in Ballot : low < c /\ c < high => DidNotVoteAt(a, c)

\* Q has left the ballots below b, and its latest vote in them, if any, is for v.
ShowsSafeAt(Q, b, v) ==
  /\ \A a \in Q : b <= maxBal[a]
  /\ \/ SilentBetween(Q, -1, b)
     \/ \E a \in Q, c \in Ballot : c < b /\ VotedFor(a, c, v) /\ SilentBetween(Q, c, b)

Init ==
  /\ votes = [a \in Acceptor |-> {}]
  /\ maxBal = [a \in Acceptor |-> -1]

IncreaseMaxBal(a, b) ==
  /\ maxBal[a] < b
  /\ maxBal' = [maxBal EXCEPT ![a] = b]
  /\ UNCHANGED votes

VoteFor(a, b, v) ==
  /\ maxBal[a] <= b
  /\ DidNotVoteAt(a, b)
  /\ \A other \in Acceptor \ {a}, w \in Value : VotedFor(other, b, w) => w = v
  /\ \E Q \in Quorum : ShowsSafeAt(Q, b, v)
  /\ votes' = [votes EXCEPT ![a] = @ \cup {<<b, v>>}]
  /\ maxBal' = [maxBal EXCEPT ![a] = b]

Next ==
  \/ \E a \in Acceptor, b \in Ballot : IncreaseMaxBal(a, b)
  \/ \E a \in Acceptor, b \in Ballot, v \in Value : VoteFor(a, b, v)

Spec == Init /\ [][Next]_vars
=============================================================================
