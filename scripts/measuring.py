"""What the measuring scripts share: the cost of a process, and tables in Markdown."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    wall: float
    cpu: float
    peak_mb: float  # resident, which counts shared libraries and mapped files too
    private_mb: float  # without those; sampled, and only on Linux
    output: str


def python(*arguments: object) -> Cost:
    """Run this interpreter in a process of its own."""
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        start = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=out, stderr=err)
        with ThreadPoolExecutor(1) as pool:
            private = pool.submit(_private_peak, process.pid)
            _, status, usage = os.wait4(process.pid, 0)
            wall, process.returncode = time.perf_counter() - start, status
        out.seek(0), err.seek(0)
        if status:
            sys.exit(f"{arguments} failed:\n{err.read()}")
        unit = 2**20 if sys.platform == "darwin" else 2**10
        cpu = usage.ru_utime + usage.ru_stime
        return Cost(wall, cpu, usage.ru_maxrss / unit, private.result(), out.read())


def _private_peak(pid: int) -> float:
    """In MB, from a look every 20 ms until the process ends."""
    seen = []
    with suppress(OSError):
        while found := re.search(r"RssAnon:\s*(\d+)", Path(f"/proc/{pid}/status").read_text()):
            seen.append(int(found[1]) / 2**10)
            time.sleep(0.02)
    return max(seen, default=float("nan"))


def phonrec(*arguments: object) -> Cost:
    return python("-m", "recognizer", *arguments)


def best_times(*works: Callable[[], object], runs: int = 5) -> list[float]:
    """The least seconds that each takes. They run in turns, so that all meet the same noise."""
    times = [float("inf")] * len(works)
    for _ in range(runs):
        for n, work in enumerate(works):
            start = time.perf_counter()
            work()
            times[n] = min(times[n], time.perf_counter() - start)
    return times


def heading(*cells: str) -> None:
    row(cells)
    row(["---"] * len(cells))


def row(cells: Iterable[object]) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
