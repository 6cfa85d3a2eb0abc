"""Times two ways of doing the same work, turn and turn about."""

import time
from collections.abc import Callable


def cpu_s(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def speed_ratio(ours: Callable[[], object], reference: Callable[[], object], rounds: int = 5) -> float:
    """How many times faster `ours` is, by each side's best CPU time. Warm both, and compare their outputs, first."""
    pairs = [(cpu_s(ours), cpu_s(reference)) for _ in range(rounds)]
    return min(theirs for _, theirs in pairs) / min(mine for mine, _ in pairs)
