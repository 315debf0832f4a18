"""How time and memory grow with the instance, and with the text."""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

from process import Measured, indcheck

TIMEOUT = 120
PANEL, MARGIN, HEIGHT = 300, 50, 130

Series = list[tuple[int, Measured]]


def nodes(count: int) -> list[str]:
    return ["voting", "--const", f"Acceptor={{{', '.join(f'a{at}' for at in range(count))}}}"]


def ballots(count: int) -> list[str]:
    return ["voting", "--const", f"Ballot=0..{count - 1}"]


def depth(steps: int) -> list[str]:
    return ["bmc", "spire", "--invariant", "Consistency", "--depth", str(steps)]


INSTANCES: dict[str, tuple[Callable[[int], list[str]], range]] = {
    "Voting, acceptors": (nodes, range(3, 10)),
    "Voting, ballots": (ballots, range(2, 15, 2)),
    "Spire, depth": (depth, range(4, 29, 4)),
}


def module(lines: int = 100, actions: int = 10, conjuncts: int = 10) -> str:
    text = ["---- MODULE Grown ----", "EXTENDS Naturals", "VARIABLES x, y", "Init == x = 0 /\\ y = {}"]
    text += [f"Unused{at}(p) == \\E q \\in 1..p : q > {at}" for at in range(lines)]
    text += [f"A{at} == x = {at % 8} /\\ x' = {(at * 3) % 8} /\\ y' = y \\cup {{x'}}" for at in range(actions)]
    text += [f"C{at} == x = {at % 7 + 1} => x \\in y" for at in range(conjuncts)]
    text += ["Next == " + " \\/ ".join(f"A{at}" for at in range(actions))]
    text += ["Inv == x \\in 0..7 /\\ y \\subseteq 0..7 /\\ " + " /\\ ".join(f"C{at}" for at in range(conjuncts))]
    return "\n".join([*text, "===="])


def outside_the_solver(text: str, folder: Path) -> float:
    (folder / "Grown.tla").write_text(text)
    runs = [indcheck(["Grown", "--invariant", "Inv"], folder, TIMEOUT) for _ in range(3)]
    return min(run.seconds - float(report["stats"]["phases"]["solve"]) for run, report in runs)


def panel(title: str, series: Series, left: int, top: int, unit: str, read: Callable[[Measured], float]) -> str:
    """One curve, on a logarithmic scale."""
    powers = [math.log10(read(run)) for _, run in series]
    low, high = math.floor(min(powers)), math.ceil(max(powers))
    width = PANEL - MARGIN - 20

    def height(power: float) -> float:
        return top + HEIGHT * (high - power) / (high - low)

    xs = [left + width * at / (len(series) - 1) for at in range(len(series))]
    svg = f'<text x="{left}" y="{top - 12}" font-weight="bold">{title}: {unit}</text>'
    for power in range(low, high + 1):
        svg += f'<path d="M{left} {height(power):.0f}h{width}" stroke="#ccc"/>'
        svg += f'<text x="{left - 6}" y="{height(power) + 4:.0f}" text-anchor="end">{10**power:g}</text>'
    for x, (size, _) in zip(xs, series, strict=True):
        svg += f'<text x="{x:.0f}" y="{top + HEIGHT + 16}" text-anchor="middle">{size}</text>'
    points = " ".join(f"{x:.0f},{height(power):.0f}" for x, power in zip(xs, powers, strict=True))
    return svg + f'<polyline points="{points}" fill="none" stroke="#26c" stroke-width="2"/>\n'


def report(plot: Path | None) -> None:
    svg = ""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        print("| Growing | Size | Seconds | MB |\n|---|--:|--:|--:|")
        for column, (title, (words, sizes)) in enumerate(INSTANCES.items()):
            series = [(size, indcheck(words(size), folder, TIMEOUT)[0]) for size in sizes]
            for size, run in series:
                print(f"| {title} | {size} | {run.seconds:.3f} | {run.megabytes:.0f} |")
            svg += panel(title, series, MARGIN + PANEL * column, 30, "seconds", lambda run: run.seconds)
            svg += panel(title, series, MARGIN + PANEL * column, 220, "MB", lambda run: run.megabytes)
        print("\n| Ten times the | From | Seconds outside the solver | Factor |\n|---|--:|--:|--:|")
        for part, size in (("lines", 5000), ("actions", 200), ("conjuncts", 200)):
            small, large = (outside_the_solver(module(**{part: count}), folder) for count in (size, 10 * size))
            print(f"| {part} | {size} | {small:.3f} to {large:.3f} | {large / small:.1f} |")
    if plot:
        frame = f'width="{3 * PANEL}" height="380" font-family="sans-serif" font-size="12"'
        draft = plot.with_suffix(".draft")
        draft.write_text(
            f'<svg xmlns="http://www.w3.org/2000/svg" {frame}><rect width="100%" height="100%" fill="#fff"/>\n{svg}</svg>\n'
        )
        draft.replace(plot)
