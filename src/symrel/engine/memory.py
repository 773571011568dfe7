"""How much memory the process may still take."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from pathlib import Path

from symrel.errors import LimitError

# Left over for the threads' stacks and heaps, and for handling the error.
_MARGIN = 300 * 2**20
_NEGLIGIBLE = 8 * 2**20


def free_bytes() -> float:
    """The lesser of the machine's memory and what is left of a limit on the address space."""
    if sys.platform == "win32":
        return inf
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    free: float = page * os.sysconf("SC_PHYS_PAGES")
    ceiling = resource.getrlimit(resource.RLIMIT_AS)[0]
    if ceiling != resource.RLIM_INFINITY and (usage := Path("/proc/self/statm")).exists():
        free = min(free, ceiling - page * int(usage.read_text().split()[0]))
    return free - _MARGIN


def check_memory(needed: float, what: str, advice: str = "Or use symrel.probability_bounds.") -> None:
    if needed > _NEGLIGIBLE and needed > (free := free_bytes()):
        raise LimitError(
            f"{what} may need {needed / 2**20:,.0f} MB, but this process can take only "
            f"{max(free, 0) / 2**20:,.0f} MB more. Give it more memory. {advice}"
        )


@contextmanager
def memory_guard(what: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise LimitError(f"{what} needs more memory than this process can take.") from None
