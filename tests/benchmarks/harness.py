"""Timing, peak memory, and a scorecard."""

import subprocess
import sys
import time
from pathlib import Path


def best_times(*functions, seconds=2.0, least=3):
    """The best time of each function.

    They take turns, so that a busy machine slows all alike. A turn lasts 50 ms or one call.
    """
    best = [float("inf")] * len(functions)
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < least or time.perf_counter() < deadline:
        for index, function in enumerate(functions):
            end_of_turn = time.perf_counter() + 0.05
            while (start := time.perf_counter()) < end_of_turn:
                function()
                best[index] = min(best[index], time.perf_counter() - start)
        rounds += 1
    return best


def python(*arguments):
    """Run a new Python process, and return what it prints."""
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def own_peak_megabytes():
    """Peak resident memory of this process. Linux only."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def peak_megabytes(code):
    """Peak resident memory of a new process that runs the code."""
    report = "from tests.benchmarks.harness import own_peak_megabytes; print(own_peak_megabytes())"
    return float(python("-c", f"{code}\n{report}").split()[-1])


class Scorecard:
    def __init__(self):
        self.missed = 0

    def report(self, what, value, *, at_least=None, at_most=None, detail=""):
        target = ""
        if at_least is not None or at_most is not None:
            met = value >= at_least if at_most is None else value <= at_most
            self.missed += not met
            bound = f">= {at_least}" if at_most is None else f"<= {at_most}"
            target = f"  target {bound}: {'met' if met else 'MISSED'}"
        print(f"{what}: {value:,.2f}{target}  {detail}", flush=True)

    def finish(self):
        sys.exit(1 if self.missed else 0)
