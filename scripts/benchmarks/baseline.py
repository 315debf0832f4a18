"""This build beside another build of indcheck, such as the last release, and alone on the project's own examples."""

import statistics
from pathlib import Path

import corpus
from process import PROGRAM, Measured, indcheck

TABLES = ("protocols/cases.tsv", "examples/cases.tsv", "proofs/cases.tsv")
# For each kind of row: the work that it counts as, and its command.
KINDS = {
    "inductive": ("Induction", ["check"]),
    "not-inductive": ("Induction", ["check"]),
    "safe": ("Bounded search", ["bmc"]),
    "violated": ("Bounded search", ["bmc"]),
    "unbounded": ("Every size", ["check", "--unbounded"]),
    "not-unbounded": ("Every size", ["check", "--unbounded"]),
    "provable": ("Lemmas", ["prove"]),
}
EXAMPLES = ("check examples/Raft/Raft.tla", "bmc examples/Raft/Raft.tla --config examples/Raft/RaftBug.cfg --depth 12")


def report(folder: Path, tables: list[str], kinds: list[str], only: str, other: Path, timeout: float) -> None:
    print(
        "| Row | Verdict | Seconds | CPU | Baseline's verdict | Seconds | CPU | Ratio |\n|---|---|--:|--:|---|--:|--:|--:|"
    )
    pairs: dict[str, list[tuple[Measured, Measured]]] = {}
    for source, row in corpus.rows(folder, tables or TABLES, kinds or KINDS, only):
        title, command = KINDS[row["expect"]]
        words = [*command, *corpus.arguments(row), *(["--depth", row["steps"]] if command == ["bmc"] else [])]
        runs, cells = [], []
        for program in (PROGRAM, other.resolve()):
            with corpus.copy_of(source) as copy:
                run, found = indcheck(words, copy, timeout, program=program)
            runs.append(run)
            cells.append(f"{found.get('verdict', 'none')} | {run.seconds:.3f} | {run.cpu_seconds:.2f}")
        print(f"| {row['id']} | {cells[0]} | {cells[1]} | {runs[1].seconds / runs[0].seconds:.2f} |", flush=True)
        pairs.setdefault(title, []).append((runs[0], runs[1]))
    for title, own in pairs.items():
        mean = statistics.geometric_mean(old.seconds / new.seconds for new, old in own)
        totals = [sum(pair[side].seconds for pair in own) for side in (0, 1)]
        print(
            f"\n{title}: {mean:.2f} times as fast as the baseline as a geometric mean (rows: {len(own)}). "
            f"In all {totals[0]:.1f} s, against {totals[1]:.1f} s."
        )


def examples(timeout: float) -> None:
    print("| Command | Verdict | Seconds | CPU | MB |\n|---|---|--:|--:|--:|")
    for command in EXAMPLES:
        run, found = indcheck(command.split(), Path.cwd(), timeout)
        print(
            f"| `{command}` | {found.get('verdict', 'none')} | {run.seconds:.2f} | {run.cpu_seconds:.1f} | {run.megabytes:.0f} |",
            flush=True,
        )
