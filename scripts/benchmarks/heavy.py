"""`explore` beside TLC on the models that a user has to wait for."""

import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import corpus
import tlc
from process import Measured, indcheck

TABLES = ("protocols/liveness.tsv", "models/cases.tsv", "industry/cases.tsv")
VERDICTS = {"explored": "holds", "failing": "violated", "not-live": "violated"}
OWN_TIMEOUT = 300
# The least time of TLC in the heavy set, and among the rows with a liveness property.
HEAVY, HEAVY_WITH_LIVENESS = 10, 5
# TLC is not run on a row that the explicit engine ends in less CPU time than this. That can only lower the ratios.
LIGHT = 0.25
# Larger instances of industrial rows: patterns in their files, and what replaces them.
LARGER: dict[str, dict[str, str]] = {
    "raft-vanlightly-safe": {"MaxRestarts = 0": "MaxRestarts = 1"},
    "cosmos-safe": {"MaxNumOp = 3": "MaxNumOp = 4"},
    "raft-ongaro-safe": {r"messages\) <= 2": "messages) <= 3"},
    "etcd-safe": {r"Messages\) <= 2": "Messages) <= 3"},
    "fpaxos-safe": {r"MCValue == 0\.\.1": "MCValue == 0..5"},
    "ack-safe": {"MAX_SEQ = 13": "MAX_SEQ = 16"},
    "pingcap-2pc-safe": {r"r7\}": "r7, r8}"},
    "benor-safe": {r"ROUNDS = \{1, 2\}": "ROUNDS = {1, 2, 3, 4}"},
}


@dataclass
class Compared:
    name: str
    states: int
    auto: Measured
    explicit: Measured
    # The explicit engine on one core, and the symbolic one for as long as the explicit one took.
    one_core: Measured
    symbolic: Measured | None
    other: Measured

    def ratio(self) -> float:
        return self.other.seconds / self.auto.seconds

    def cost_of_auto(self) -> float:
        return self.auto.seconds / min(run.seconds for run in (self.explicit, self.symbolic) if run)

    def line(self) -> str:
        pace = self.states / self.explicit.seconds
        return (
            f"| {self.name} | {self.states} | {self.auto.cells()} | {self.explicit.cells()} | {pace:.0f} | "
            f"{self.one_core.seconds:.2f} | {self.other.cells()} | {self.ratio():.1f} |"
        )


def instances(folder: Path, only: str) -> Iterator[tuple[str, Path, corpus.Row]]:
    for source, row in corpus.rows(folder, TABLES, VERDICTS, only):
        for name, edits in [(row["id"], {}), (f"{row['id']}, larger", LARGER.get(row["id"]))]:
            if edits is None:
                continue
            with corpus.copy_of(source) as copy:
                for file in (copy / Path(row["config"]).name, copy / Path(row["spec"]).name):
                    for pattern, replacement in edits.items():
                        file.write_text(re.sub(pattern, replacement, file.read_text()))
                yield name, copy, row


def compare(name: str, folder: Path, row: corpus.Row, timeout: float) -> Compared | None:
    words, wanted = ["explore", *corpus.arguments(row)], VERDICTS[row["expect"]]
    explicit, found = indcheck([*words, "--engine", "explicit"], folder, OWN_TIMEOUT)
    if explicit.cpu_seconds < LIGHT:
        return None
    config, checks_deadlock = Path(row["config"]).name, "--no-deadlock" not in words
    auto, chosen = indcheck(words, folder, OWN_TIMEOUT)
    if (found.get("verdict"), chosen.get("verdict")) != (wanted, wanted):
        raise SystemExit(f"{name}: indcheck answered {found.get('verdict')} and {chosen.get('verdict')}")
    with corpus.copy_of(folder) as copy:
        other = tlc.explore(copy, Path(row["spec"]).stem, config, checks_deadlock, timeout)
    if not other.timed_out and other.code not in (tlc.HOLDS, tlc.DEADLOCK, *tlc.VIOLATIONS):
        print(f"| {name} | TLC cannot run it |", flush=True)
        return None
    if other.seconds < HEAVY_WITH_LIVENESS:
        return None
    one_core, _ = indcheck([*words, "--engine", "explicit"], folder, OWN_TIMEOUT, jobs="1")
    symbolic, solved = indcheck([*words, "--engine", "symbolic"], folder, min(auto.seconds, explicit.seconds))
    has_solved = solved.get("verdict") == wanted
    return Compared(name, found["stats"]["states"], auto, explicit, one_core, symbolic if has_solved else None, other)


def summarize(title: str, results: list[Compared]) -> None:
    if not results:
        return
    mean, worst = statistics.geometric_mean, min(results, key=Compared.ratio)
    print(
        f"\n{title} (rows: {len(results)}; lower bounds: {sum(own.other.timed_out for own in results)}): `explore` is "
        f"{mean(map(Compared.ratio, results)):.1f} times as fast as TLC as a geometric mean, and {worst.ratio():.1f} times on "
        f"{worst.name}. The explicit engine alone is {mean(own.other.seconds / own.explicit.seconds for own in results):.1f} "
        f"times as fast, and {mean(own.one_core.seconds / own.explicit.seconds for own in results):.2f} times as fast as on one core."
    )
    if slow := [own for own in results if own.auto.seconds > 1]:
        worst = max(slow, key=Compared.cost_of_auto)
        print(
            f"Where `auto` takes over a second, it takes at most {worst.cost_of_auto():.2f} times as long as the better engine, on {worst.name}."
        )


def report(folder: Path, only: str, timeout: float) -> None:
    columns = "States | Seconds | CPU | MB | Explicit | CPU | MB | States a second | One core | TLC | CPU | MB | Ratio"
    print(f"| Row | {columns} |\n|---" + "|--:" * 13 + "|")
    results = []
    for name, copy, row in instances(folder, only):
        if result := compare(name, copy, row, timeout):
            results.append(result)
            print(result.line(), flush=True)
    summarize(f"Where TLC takes {HEAVY} s or more", [own for own in results if own.other.seconds >= HEAVY])
    with_liveness = [own for own in results if "temporal properties" in own.other.output.lower()]
    summarize(f"Liveness, where TLC takes {HEAVY_WITH_LIVENESS} s or more", with_liveness)
