"""Timing, in child processes: a peer may end its interpreter."""

import contextlib
import os
import time
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np


def best_time(call: Callable[[], Any], budget: float = 1.0) -> tuple[float, Any]:
    """The shortest of as many runs as fit in `budget` seconds and the result.

    The first run also loads things, so it counts only if it is far too long to repeat.
    """
    times: list[float] = []
    while not times or (times[0] < 5 and sum(times[1:]) < budget):
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return min(times), result


def by_turns(calls: Sequence[Callable[[], Any]], budget: float = 8.0) -> Any:
    """Seconds for each call, in a row for each round. A quick call repeats to fill its turn."""
    rounds, end = [], time.perf_counter() + budget
    while not rounds or time.perf_counter() < end:
        rounds.append([])
        for call in calls:
            start, count = time.perf_counter(), 0
            while time.perf_counter() - start < 0.05:
                call()
                count += 1
            rounds[-1].append((time.perf_counter() - start) / count)
    return np.array(rounds)


def _quietly(function: Callable[..., Any], *arguments: Any) -> Any:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Fortran prints
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*arguments)


def in_child(function: Callable[..., Any], *arguments: Any) -> Any:
    """The function's result, or None if its process died or its library is not installed."""
    from concurrent.futures import BrokenExecutor

    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(1, env={"OMP_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"})
    with pool, contextlib.suppress(BrokenExecutor, ImportError):
        return pool.submit(_quietly, function, *arguments).result()
    return None
