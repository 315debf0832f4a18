"""Asking TLC the question of a row."""

import re
import sysconfig
from itertools import combinations
from pathlib import Path

from process import WORKERS, Measured, measure

KEYWORDS = r"\b(CONSTANTS?|INIT|NEXT|SPECIFICATION|INVARIANTS?|PROPERT(?:Y|IES)|CONSTRAINTS?|SYMMETRY|CHECK_DEADLOCK)\b"
NAME = r"[A-Za-z]\w*"
HOLDS, DEADLOCK, VIOLATIONS = 0, 11, (12, 13)


def sections(config: str) -> dict[str, str]:
    """The text after each keyword, under its singular form."""
    parts = re.split(KEYWORDS, re.sub(r"\(\*.*?\*\)|\\\*[^\n]*", " ", config, flags=re.DOTALL))
    found: dict[str, str] = {}
    for keyword, text in zip(parts[1::2], parts[2::2], strict=True):
        singular = keyword.replace("IES", "Y").removesuffix("S")
        found[singular] = f"{found.get(singular, '')} {text.strip()}".strip()
    return found


def symmetric_sets(constants: str) -> list[str]:
    """The constants that are sets of model values, any two of which can be exchanged in all the constants."""
    flat = r"\{[^{}]*\}"
    values = dict(re.findall(rf"({NAME})\s*=\s*(\{{(?:[^{{}}]|{flat})*\}}|\S+)", constants))

    def is_kept(value: str, swap: dict[str, str]) -> bool:
        groups = [re.findall(NAME, group) for group in re.findall(flat, value) or [value]]
        return {frozenset(group) for group in groups} == {frozenset(swap.get(x, x) for x in group) for group in groups}

    def is_symmetric(value: str) -> bool:
        pairs = combinations(re.findall(NAME, value), 2)
        is_model_values = re.fullmatch(rf"\{{\s*{NAME}(\s*,\s*{NAME})+\s*\}}", value) is not None
        return is_model_values and all(is_kept(other, {a: b, b: a}) for a, b in pairs for other in values.values())

    return [name for name, value in values.items() if is_symmetric(value)]


def run(
    folder: Path, module: str, config: str, goals: tuple[list[str], list[str]], start: str | int | None, timeout: float
) -> Measured:
    """`goals` are the invariants and the temporal properties. `start` is the depth at which to stop, or None for the
    whole search, or an invariant to start from: TLC then stops after one step, since every state is old or bad."""
    given = sections((folder / config).read_text(errors="replace"))
    invariants, properties = goals
    lines: dict[str, str] = {
        key: given[key] for key in ("CONSTANT", "CONSTRAINT", "INIT", "NEXT", "SPECIFICATION") if key in given
    }
    definitions = []
    if isinstance(start, str):
        definitions.append(f"BenchInit == {start}")
        lines.pop("SPECIFICATION", None)
        lines |= {"INIT": "BenchInit", "NEXT": given.get("NEXT", "Next")}
    elif start is not None:
        # In a constraint the level is that of the state before, from 1, and a state that breaks it is still checked.
        definitions.append(f'BenchDepth == TLCGet("level") \\in {{{", ".join(map(str, range(start)))}}}')
        lines["CONSTRAINT"] = f"{lines.get('CONSTRAINT', '')} BenchDepth"
    if not properties and (sets := symmetric_sets(given.get("CONSTANT", ""))):
        definitions.append("BenchSymmetry == " + " \\cup ".join(f"Permutations({name})" for name in sets))
        lines["SYMMETRY"] = "BenchSymmetry"
    lines |= {key: " ".join(names) for key, names in (("INVARIANT", invariants), ("PROPERTY", properties)) if names}
    (folder / "Bench.tla").write_text(
        "\n".join(["---- MODULE Bench ----", f"EXTENDS {module}, TLC", *definitions, "===="])
    )
    (folder / "Bench.cfg").write_text("".join(f"{key} {text}\n" for key, text in lines.items()))
    return launch(folder, ["-deadlock", "Bench"], timeout)


def explore(folder: Path, module: str, config: str, checks_deadlock: bool, timeout: float) -> Measured:
    """The model as it is configured. This version of TLC takes CHECK_DEADLOCK only as a flag."""
    text = (folder / config).read_text(errors="replace")
    flags = ["-deadlock"] if not checks_deadlock or sections(text).get("CHECK_DEADLOCK", "").startswith("FALSE") else []
    (folder / config).write_text(re.sub(r"CHECK_DEADLOCK\s+(TRUE|FALSE)", "", text))
    return launch(folder, [*flags, "-config", config, module], timeout)


def launch(folder: Path, arguments: list[str], timeout: float) -> Measured:
    stand_ins(folder)
    jar = next(Path(sysconfig.get_path("purelib")).rglob("tla2tools.jar"))
    words = ["java", "-XX:+UseParallelGC", "-cp", str(jar), "tlc2.TLC", "-workers", WORKERS, *arguments]
    return measure(words, folder, timeout)


def stand_ins(folder: Path) -> None:
    """TLC ships no proof library. It needs none either, once the proofs are cut from the modules."""
    libraries = r"TLAPS|\w+Theorems|NaturalsInduction|WellFoundedInduction"
    proof = r"^(THEOREM|LEMMA|COROLLARY|USE|HIDE)\b.*?(?=^(?:\w+(?:\(.*?\))? *==|ASSUME|====|-{4}|\(\*|THEOREM|LEMMA|COROLLARY))"
    for file in folder.glob("*.tla"):
        text = file.read_text(errors="replace")
        missing = [name for name in re.findall(rf"\b({libraries})\b", text) if not (folder / f"{name}.tla").exists()]
        for name in missing:
            (folder / f"{name}.tla").write_text(f"---- MODULE {name} ----\n====")
        if re.search(rf"\b({libraries})\b", text):
            file.write_text(re.sub(proof, "", text, flags=re.DOTALL | re.MULTILINE))
