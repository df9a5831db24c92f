"""Work shared among threads, which pays because the core releases the GIL."""

import os
from collections.abc import Callable, Sequence
from typing import TypeVar

from thermokit.domain.arrays import whole_number

Item = TypeVar("Item")
Result = TypeVar("Result")


def worker_count(workers: int | None, name: str = "threads") -> int:
    if workers is not None:
        return whole_number(workers, name, most=1024)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(
    work: Callable[[Item], Result], items: Sequence[Item], threads: int | None
) -> list[Result]:
    """Map in order. Ctrl-C drops the items that have not started."""
    threads = min(worker_count(threads), len(items))
    if threads <= 1:
        return [work(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
