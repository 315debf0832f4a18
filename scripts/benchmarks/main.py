"""Measures indcheck beside TLC on the corpus in INDCHECK_CORPUS, or measures how it grows. Prints Markdown."""

import argparse
import os
import shutil
from pathlib import Path

import baseline
import beside_tlc
import editor
import generated
import growth
import heavy


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--corpus", type=Path, default=Path(os.environ.get("INDCHECK_CORPUS", "../shared/corpus")))
    parser.add_argument("--only", default="", help="a regular expression on the id of a row")
    parser.add_argument("--timeout", type=float, default=60, help="seconds for TLC, or for a run beside a baseline")
    parser.add_argument("--whole-search", action="store_true", help="let TLC search from Init with no bound on depth")
    parser.add_argument("--explore", action="store_true", help="compare `explore` with TLC on heavy models")
    parser.add_argument("--examples", action="store_true", help="measure the project's own larger examples")
    parser.add_argument("--capacity", action="store_true", help="search a model of 100 million states")
    parser.add_argument("--baseline", type=Path, help="compare with this build of indcheck, and not with TLC")
    parser.add_argument("--table", action="append", default=[], help="with --baseline: a table of the corpus")
    parser.add_argument("--expect", action="append", default=[], help="with --baseline: a kind of row")
    parser.add_argument("--editor", action="store_true", help="measure the language server")
    parser.add_argument("--growth", action="store_true", help="measure growth, without TLC")
    parser.add_argument("--plot", type=Path, help="with --growth: the SVG file to write")
    options = parser.parse_args()
    if options.growth:
        growth.report(options.plot)
        generated.liveness()
    elif options.editor:
        editor.report()
    elif options.capacity:
        generated.capacity()
    elif options.examples:
        baseline.examples(options.timeout)
    elif not options.corpus.is_dir():
        parser.error(f"there is no corpus at {options.corpus}")
    elif options.baseline:
        baseline.report(options.corpus, options.table, options.expect, options.only, options.baseline, options.timeout)
    elif not shutil.which("java"):
        parser.error("TLC needs Java")
    elif options.explore:
        heavy.report(options.corpus, options.only, options.timeout)
    else:
        beside_tlc.report(options.corpus, options.only, options.timeout, options.whole_search)


if __name__ == "__main__":
    main()
