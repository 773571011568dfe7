import subprocess
import sys
import time
from fractions import Fraction
from math import comb

import sympy
from harness import benchmark, timed
from reference import CASES, fraction, rows

import symrel as sr


def aralia(names):
    sys.set_int_max_str_digits(0)
    for row in rows("aralia/expected.csv"):
        if names(row["tree"]):
            with timed():
                found = sr.probability(sr.load(CASES / "aralia" / f"{row['tree']}.xml"))
            assert fraction(found) == Fraction(row["exact_probability"]), row["tree"]


@benchmark("Aralia trees but das9701 and nus9601, exact", seconds=20, megabytes=2048)
def aralia_trees():
    aralia(lambda name: name not in ("das9701", "nus9601"))


@benchmark("das9701, exact", megabytes=2048)
def das9701():
    aralia(lambda name: name == "das9701")


@benchmark("500-out-of-1000 with distinct rational data", seconds=3)
def k_out_of_n():
    with timed():
        xs = sr.components("x:1000")
        found = sr.probability(sr.at_least(500, xs), {x: Fraction(i + 1, 1001) for i, x in enumerate(xs)})
    ways = [1]
    for i in range(1000):
        ways = [a * (1000 - i) + b * (i + 1) for a, b in zip([*ways, 0], [0, *ways], strict=True)]
    assert fraction(found) == Fraction(sum(ways[500:]), 1001**1000)


@benchmark("Series-parallel system of 10,000 components, exact", seconds=3)
def series_parallel():
    with timed():
        xs = sr.components("x:10000")
        found = sr.probability(sr.series(*(sr.parallel(*xs[i : i + 4]) for i in range(0, 10000, 4))), "0.9")
    assert fraction(found) == Fraction(9999, 10000) ** 2500


@benchmark("Polynomial in p of 100-out-of-200", seconds=2)
def polynomial():
    p = sympy.Symbol("p")
    with timed():
        found = sr.probability(sr.at_least(100, sr.components("x:200")), p, form="expanded")
    assert found == sum((-1) ** (j - 100) * comb(j - 1, 99) * comb(200, j) * p**j for j in range(100, 201))


@benchmark("import symrel against import sympy")
def import_time():
    def best(code):
        times = []
        for _ in range(9):
            start = time.perf_counter()
            subprocess.run([sys.executable, "-c", code], check=True)
            times.append(time.perf_counter() - start)
        return min(times)

    base = best("import sympy")
    bare, writing = best("import symrel") / base, best("import symrel; symrel.parse") / base
    asking = best("import symrel; symrel.probability") / base
    assert bare <= 1.3
    return (
        f"ratio {bare:.2f} (target 1.3); {writing:.2f} once a system is written, {asking:.2f} with the engine"
    )
