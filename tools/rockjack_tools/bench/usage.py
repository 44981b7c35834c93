"""What another process has used, as Linux accounts for it."""

import ctypes
import re
import time
from collections.abc import Iterable
from pathlib import Path


def cpu_seconds(pids: Iterable[int]) -> float:
    """Of every thread, to the nanosecond. /proc counts in steps of 10 ms, which is too coarse."""
    total, clock = 0.0, ctypes.c_int()
    for pid in pids:
        if ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)) == 0:
            total += time.clock_gettime(clock.value)
    return total


def memory_mb(pids: list[int]) -> float:
    """Resident. Of several processes, the pages that they share count once."""
    key = "Rss" if len(pids) == 1 else "Pss"
    texts = (Path(f"/proc/{pid}/smaps_rollup").read_text() for pid in pids)
    sizes = (re.search(rf"(?m)^{key}: +(\d+) kB", text) for text in texts)
    return sum(int(size[1]) for size in sizes if size) * 1024 / 1e6


def family(pid: int) -> list[int]:
    tasks = Path(f"/proc/{pid}/task").glob("*/children")
    children = [int(child) for task in tasks for child in task.read_text().split()]
    return [pid, *(member for child in children for member in family(child))]
