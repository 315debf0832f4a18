"""indcheck and TLC on the rows of a corpus, in turn."""

import re
import statistics
from dataclasses import dataclass
from pathlib import Path

import corpus
import tlc
from process import Measured, indcheck

TABLES = ("protocols/cases.tsv", "examples/cases.tsv", "proofs/cases.tsv")
VERDICTS = {"inductive": "holds", "not-inductive": "not-inductive", "safe": "holds", "violated": "violated"}
OWN_TIMEOUT = 300


@dataclass
class Compared:
    name: str
    is_induction: bool
    own: Measured
    size: str
    other: Measured | None

    def ratio(self) -> float | None:
        return self.other.seconds / self.own.seconds if self.other else None

    def line(self) -> str:
        own = f"| {self.name} | {self.own.seconds:.3f} | {self.own.megabytes:.0f} | {self.size} |"
        if not self.other:
            return f"{own} cannot run it | | |"
        bound = "≥ " if self.other.timed_out else ""
        return f"{own} {bound}{self.other.seconds:.1f} | {self.other.megabytes:.0f} | {bound}{self.ratio():.1f} |"


def compare(source: Path, row: corpus.Row, timeout: float, whole_search: bool) -> Compared:
    is_induction = row["expect"].endswith("inductive")
    module, config = Path(row["spec"]).stem, Path(row["config"]).name
    command = ["check"] if is_induction else ["bmc", "--depth", row["steps"]]
    with corpus.copy_of(source) as folder:
        own, report = indcheck([*command, *corpus.arguments(row)], folder, OWN_TIMEOUT)
        if report.get("verdict") != VERDICTS[row["expect"]]:
            raise SystemExit(f"{row['id']}: indcheck answered {report.get('verdict', 'nothing')}")
        scope, stats = report["scope"], report["stats"]
        size = next((f"{stats[unit]} {unit}" for unit in ("clauses", "states", "nodes") if unit in stats), "")
        named = [row["property"]] if row["property"] != "-" else []
        on_states = [name for name in named if name in scope["properties"]]
        goals = (scope["invariants"] + on_states, [name for name in named if name not in on_states])
        types = re.findall(r"so (\w+) is checked with it", " ".join(scope["assumptions"]))
        start = " /\\ ".join(types + scope["invariants"]) if is_induction else int(row["steps"])
        other = tlc.run(folder, module, config, goals, None if whole_search else start, max(timeout, 2 * own.seconds))
    expected = (tlc.HOLDS,) if VERDICTS[row["expect"]] == "holds" else tlc.VIOLATIONS
    return Compared(row["id"], is_induction, own, size, other if other.timed_out or other.code in expected else None)


def report(folder: Path, only: str, timeout: float, whole_search: bool) -> None:
    print("| Row | Seconds | MB | Size | TLC seconds | TLC MB | Ratio |\n|---|--:|--:|--:|--:|--:|--:|")
    results = []
    for source, row in corpus.rows(folder, TABLES, VERDICTS, only):
        results.append(compare(source, row, timeout, whole_search))
        print(results[-1].line(), flush=True)
    for title, is_induction in (("Induction", True), ("Bounded search", False)):
        own = [result for result in results if result.is_induction == is_induction]
        ratios = {result.name: ratio for result in own if (ratio := result.ratio())}
        if ratios:
            bounds = sum(result.other.timed_out for result in own if result.other)
            worst = min(ratios, key=ratios.__getitem__)
            print(
                f"\n{title}: {statistics.geometric_mean(ratios.values()):.0f} times as fast as TLC as a geometric "
                f"mean (rows: {len(ratios)}; lower bounds: {bounds}; left out: {len(own) - len(ratios)}). "
                f"The least ratio is {ratios[worst]:.1f}, on {worst}."
            )
