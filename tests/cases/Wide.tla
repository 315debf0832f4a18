\* The table when the names do not fit across the page.
\* $ indcheck Wide --invariant TypeOK --invariant StaysBelowSeven
\* $ indcheck Wide --invariant Inv
---- MODULE Wide ----
EXTENDS Integers
VARIABLE n
Init == n = 0
ReturnToTheVeryBeginning == n' = 0
StepForwardByOneWhileSmall == n < 3 /\ n' = n + 1
StepBackwardByOneWhilePositive == n > 0 /\ n' = n - 1
JumpFromSixAllTheWayToSeven == n = 6 /\ n' = 7
Next == \/ ReturnToTheVeryBeginning \/ StepForwardByOneWhileSmall
        \/ StepBackwardByOneWhilePositive \/ JumpFromSixAllTheWayToSeven
TypeOK == n \in 0..9
StaysBelowSeven == n < 7
NeverFallsBelowZeroAtAnyTime == n >= 0
NeverRisesAboveNineAtAnyTime == n <= 9
NeverEqualsEightAtAnyTime == n # 8
Inv == /\ TypeOK /\ StaysBelowSeven /\ NeverFallsBelowZeroAtAnyTime
       /\ NeverRisesAboveNineAtAnyTime /\ NeverEqualsEightAtAnyTime
====
