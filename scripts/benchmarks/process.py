"""Timing a whole process."""

import json
import os
import subprocess
import tempfile
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

WORKERS = "2"
PROGRAM = Path(os.environ.get("INDCHECK", "target/release/indcheck")).resolve()


@dataclass
class Measured:
    seconds: float
    cpu_seconds: float
    megabytes: float
    code: int
    output: str
    timed_out: bool

    def cells(self) -> str:
        """Wall time, CPU time and peak memory, for a Markdown table."""
        return f"{'≥ ' if self.timed_out else ''}{self.seconds:.2f} | {self.cpu_seconds:.1f} | {self.megabytes:.0f}"


def measure(words: list[str], folder: Path, timeout: float) -> Measured:
    with tempfile.TemporaryFile("w+", errors="replace") as output:
        started = time.perf_counter()
        child = subprocess.Popen(words, cwd=folder, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.DEVNULL)
        alarm = threading.Timer(timeout, child.kill)
        alarm.start()
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - started
        child.returncode = os.waitstatus_to_exitcode(status)
        alarm.cancel()
        output.seek(0)
        return Measured(
            min(seconds, timeout),
            usage.ru_utime + usage.ru_stime,
            usage.ru_maxrss / 1024,
            child.returncode,
            output.read(),
            seconds >= timeout,
        )


def indcheck(
    words: list[str], folder: Path, timeout: float, jobs: str = WORKERS, program: Path = PROGRAM
) -> tuple[Measured, dict[str, Any]]:
    """A run with its report, which is empty if the time ran out."""
    run = measure([str(program), *words, "--jobs", jobs, "--format", "json"], folder, timeout)
    return run, {} if run.timed_out else json.loads(run.output)
