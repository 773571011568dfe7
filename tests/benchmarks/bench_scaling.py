"""Ten times the size may cost at most 15 times the time and memory, at 15 digits and net of imports."""

import gc
import time
import tracemalloc
from fractions import Fraction
from math import isclose, prod

import networkx as nx
import sympy
from harness import benchmark

import symrel as sr
from symrel.engine.cache import clear_cache


def growth(solve, size):
    """Memory is the peak of what Python and NumPy allocate. Tracing it is slow, so time has its own runs."""

    def start_cold():
        clear_cache()
        sympy.core.cache.clear_cache()
        gc.collect()

    def seconds(size):
        start_cold()
        start = time.process_time()
        solve(size)
        return time.process_time() - start

    def peak(size):
        start_cold()
        tracemalloc.start()
        solve(size)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    solve(size // 10)
    slower = min(seconds(10 * size) for _ in range(2)) / min(seconds(size) for _ in range(2))
    larger = peak(10 * size) / peak(size)
    remark = f"{slower:.1f} times the time and {larger:.1f} times the memory (target 15)"
    assert max(slower, larger) <= 15, remark
    return remark


@benchmark("Series-parallel systems of 1,000 and 10,000 components with distinct data, 15 digits")
def series_parallel():
    def solve(size):
        xs, failures = sr.components(f"x:{size}"), [Fraction(1, 10) + Fraction(i, 10**6) for i in range(size)]
        system = sr.series(*(sr.parallel(*xs[i : i + 4]) for i in range(0, size, 4)))
        found = sr.reliability(system, {x: 1 - q for x, q in zip(xs, failures, strict=True)}, digits=15)
        expected = prod(1 - prod(map(float, failures[i : i + 4])) for i in range(0, size, 4))
        assert isclose(found, expected, rel_tol=1e-10)

    return growth(solve, 1_000)


@benchmark("Ladders of 300 and 3,000 rungs, all-terminal, 15 digits")
def ladders():
    def solve(rungs):
        found = sr.reliability(sr.connected(nx.ladder_graph(rungs)), "0.9", digits=15)
        # The last rung's ends are joined already, or are each joined to one of just two parts.
        joined, apart = 0.9, 0.1
        for _ in range(rungs - 1):
            joined, apart = 0.972 * joined + 0.729 * apart, 0.018 * joined + 0.081 * apart
        assert isclose(found, joined, rel_tol=1e-10)

    return growth(solve, 300)
