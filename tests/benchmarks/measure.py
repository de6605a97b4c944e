"""Timing, memory and table rows, shared by the benchmark sections."""

import gc
import json
import subprocess
import sys
import textwrap
import time
from typing import NamedTuple

import numpy as np


class Row(NamedTuple):
    """One line of the table: `value` is in `unit`, and is judged by a limit if one is given."""

    work: str
    value: float
    unit: str
    at_most: float | None = None
    at_least: float | None = None
    note: str = ""


def best_time(work, repeats=5, warm_up=True):
    """The least seconds that `work()` takes, after a first call that compiles."""
    times = []
    for _ in range(repeats + warm_up):
        gc.collect()
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
        del result
    return min(times[warm_up:])


def best_times(*works, repeats=7):
    """`best_time` of each, taken in turns, because a machine's speed drifts."""
    times = [[best_time(work, 1, not turn) for work in works] for turn in range(repeats)]
    return np.min(times, axis=0)


def processor_ticks():
    """The time worked so far, and the time that a virtual machine's host withheld (Linux)."""
    with open("/proc/stat") as stat:
        user, nice, system, *_, stolen = map(int, stat.readline().split()[1:9])
    return np.array([user + nice + system, stolen])


_REPORT = """
import json
with open("/proc/self/status") as status:
    peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
print(json.dumps([time.perf_counter() - _started, peak * 1024]))
"""


def in_new_process(setup, work, env=None):
    """The seconds that the code `work` takes after `setup`, and the peak resident bytes (Linux)."""
    parts = ["import time", setup, "_started = time.perf_counter()", work, _REPORT]
    program = "\n".join(textwrap.dedent(part) for part in parts)
    done = subprocess.run(
        [sys.executable, "-c", program], env=env, stdout=subprocess.PIPE, text=True, check=True
    )
    return tuple(json.loads(done.stdout.splitlines()[-1]))
