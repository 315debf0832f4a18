"""`explore` on generated models: how the liveness check grows, and how many states fit."""

import tempfile
from pathlib import Path

from process import indcheck

OWN_TIMEOUT = 300


def ring(states: int, conditions: int) -> str:
    """Twenty actions that take turns to advance a counter, of which some have a fairness condition of their own."""
    return f"""---- MODULE Ring ----
EXTENDS Naturals
VARIABLES x, y
Advance(k) == x % 20 = k /\\ x' = (x + 1) % 1000 /\\ y' = IF x' = 0 THEN (y + 1) % {states // 1000} ELSE y
Next == \\E k \\in 0..19 : Advance(k)
Spec == /\\ x = 0 /\\ y \\in 0..{states // 1000 - 1} /\\ [][Next]_<<x, y>>
        /\\ WF_x(Next) /\\ \\A k \\in 1..{conditions - 1} : SF_x(Advance(k))
Returns == []<>(x = 0 /\\ y = 0)
===="""


def liveness() -> None:
    print("\n| States | Fairness conditions | Seconds | CPU | MB |\n|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        for states, conditions in ((100_000, 2), (1_000_000, 2), (1_000_000, 20)):
            (Path(scratch) / "Ring.tla").write_text(ring(states, conditions))
            run, found = indcheck(["explore", "Ring", "--property", "Returns"], Path(scratch), OWN_TIMEOUT)
            assert found["verdict"] == "holds", found["message"]
            print(f"| {states} | {conditions} | {run.cells()} |")


DIALS = r"""---- MODULE Dials ----
EXTENDS Naturals
VARIABLES a, b, c, d, e
Turn(x) == x' = (x + 1) % 40
Init == a = 0 /\ b = 0 /\ c = 0 /\ d = 0 /\ e = 0
Next == \/ Turn(a) /\ UNCHANGED <<b, c, d, e>>
        \/ Turn(b) /\ UNCHANGED <<a, c, d, e>>
        \/ Turn(c) /\ UNCHANGED <<a, b, d, e>>
        \/ Turn(d) /\ UNCHANGED <<a, b, c, e>>
        \/ Turn(e) /\ UNCHANGED <<a, b, c, d>>
Small == a + b + c + d + e < 200
===="""


def capacity() -> None:
    print("| States | Seconds | CPU | MB | Bytes for each state |\n|--:|--:|--:|--:|--:|")
    with tempfile.TemporaryDirectory() as scratch:
        (Path(scratch) / "Dials.tla").write_text(DIALS)
        run, found = indcheck(
            ["explore", "Dials", "--invariant", "Small", "--engine", "explicit"], Path(scratch), OWN_TIMEOUT
        )
    assert found["verdict"] == "holds", found["message"]
    states = found["stats"]["states"]
    print(f"| {states} | {run.cells()} | {run.megabytes * 2**20 / states:.0f} |")
