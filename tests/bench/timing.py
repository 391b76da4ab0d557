"""Runs programs in turns and takes medians, so that a drifting machine treats them all alike."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Sample:
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Program:
    argv: Sequence[str]
    directory: Path
    env: dict[str, str]

    def run(self, *, expecting: str = "") -> Sample:
        """Fails unless the program succeeds and prints what is expected."""
        log = self.directory.parent / "log"
        with log.open("wb") as output:
            started = time.perf_counter()
            child = subprocess.Popen(
                self.argv, cwd=self.directory, env=self.env, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
            _, child.returncode, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - started
        printed = log.read_text(errors="replace")
        if child.returncode != 0 or expecting not in printed:
            sys.exit(f"{printed[-2000:]}\n{' '.join(self.argv)} failed in {self.directory}")
        return Sample(seconds, usage.ru_maxrss * 1024 / 1e6)


def run_interleaved(
    programs: Sequence[Program],
    runs: int,
    prepare: Callable[[Program, int], object] = lambda _program, _run: None,
    expecting: str = "",
) -> list[Sample]:
    """The medians for each program. `prepare` is not timed."""
    samples: list[list[Sample]] = [[] for _ in programs]
    for run in range(runs):
        for program, taken in zip(programs, samples, strict=True):
            prepare(program, run)
            taken.append(program.run(expecting=expecting))
    return [
        Sample(statistics.median(one.seconds for one in taken), statistics.median(one.megabytes for one in taken))
        for taken in samples
    ]
