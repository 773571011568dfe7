"""What a row of the comparison with other tools is, and the clock that its work runs under."""

import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from math import isclose

from harness import peak_megabytes

# Every row's work takes this as a case too: a tiny problem that sets off the tool's lazy imports.
WARM_UP = "warm-up"


class Clock:
    """Times a ``with`` block. If the block overruns, SIGALRM ends the process, even inside compiled code."""

    def __init__(self, limit):
        self.limit = limit

    def __enter__(self):
        signal.setitimer(signal.ITIMER_REAL, self.limit)
        self.start = time.perf_counter()

    def __exit__(self, *error):
        self.seconds = time.perf_counter() - self.start
        signal.setitimer(signal.ITIMER_REAL, 0)
        self.megabytes = peak_megabytes()


def close(ours, theirs, tolerance=1e-9):
    """Whether two lists of numbers agree."""
    return len(ours) == len(theirs) and all(
        isclose(a, b, rel_tol=tolerance) for a, b in zip(ours, theirs, strict=True)
    )


@dataclass(frozen=True)
class Row:
    """``ours`` and ``theirs`` take a case's name and a clock, and return an answer that JSON can hold."""

    name: str
    title: str
    peer: str
    cases: tuple[str, ...]
    ours: Callable
    theirs: Callable
    agree: Callable = close
    # The most that symrel's summed time may be, as a multiple of the peer's.
    target: float | None = None
    # The most seconds that symrel may take on one case, given the peer's, and that rule in words.
    target_each: tuple[Callable, str] | None = None
    megabytes: int | None = None
    apart_from_sum: tuple[str, ...] = ()
    is_patient: bool = False
    # The peer runs once with each of these sets of environment variables.
    environments: tuple[dict[str, str], ...] = ({},)
