"""Timing, peak memory and the lines of the results table."""

import resource
import statistics
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


def timed(work: Callable[[], T], repeats: int) -> tuple[float, T]:
    """The median time in seconds, and the last result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return statistics.median(times), result


def peak_gigabytes(children: bool = False) -> float:
    """Of this process so far, or of its largest child. Linux counts in kilobytes."""
    return resource.getrusage(resource.RUSAGE_CHILDREN if children else resource.RUSAGE_SELF).ru_maxrss / 1e6


def report(
    work: str, ours: float, peer: str, theirs: float, target: str, met: bool, memory: float | None
) -> None:
    comparison = " | "
    if peer:
        ratio = f"{theirs / ours:,.1f}x faster" if theirs > ours else f"{ours / theirs:,.1f}x the time"
        comparison = f"{peer}: {theirs:.3g} s | {ratio}"
    used = "" if memory is None else f"{memory:.2f} GB"
    verdict = f"{target}: {'met' if met else 'MISSED'}" if target else "none"
    print(f"| {work} | {ours:.3g} s | {comparison} | {verdict} | {used} |", flush=True)
