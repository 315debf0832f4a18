"""The rows of the corpus's tables."""

import csv
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

Row = dict[str, str]


def rows(corpus: Path, tables: Iterable[str], kinds: Iterable[str], only: str) -> Iterator[tuple[Path, Row]]:
    """Each row that expects one of `kinds` and whose id matches `only`, with the folder of its specification."""
    for table in tables:
        with (corpus / table).open(encoding="utf-8") as lines:
            for row in csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE):
                if row["expect"] in kinds and re.search(only, row["id"]):
                    yield (corpus / table).parent / Path(row["spec"]).parent, row


def own_flags(row: Row) -> list[str]:
    return [] if row.get("flags", "-") == "-" else row["flags"].split()


def arguments(row: Row) -> list[str]:
    """The model of a row with its configuration, its goals and its flags."""
    named = [word for key in ("invariant", "property") if row[key] != "-" for word in (f"--{key}", row[key])]
    config = [] if row["config"] == "-" else ["--config", Path(row["config"]).name]
    return [Path(row["spec"]).stem, *config, *named, *own_flags(row)]


@contextmanager
def copy_of(source: Path) -> Iterator[Path]:
    """A copy of a folder that the tools may write in."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(shutil.copytree(source, Path(scratch) / "row", copy_function=shutil.copyfile))
        folder.chmod(0o700)
        yield folder
