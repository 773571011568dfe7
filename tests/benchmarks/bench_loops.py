import random
from fractions import Fraction

import mpmath
import plant_oracle
import sympy
from harness import benchmark, timed
from reference import fraction

import symrel as sr

SIZE, WORKS, FED = 200, Fraction(9, 10), Fraction(1, 10)


def ring():
    """Each unit runs if it works and has its own source or a running neighbour."""
    ys, xs, sources = (sr.components(f"{letter}:{SIZE}") for letter in "yxs")
    equations = {ys[i]: xs[i] & (sources[i] | ys[i - 1] | ys[(i + 1) % SIZE]) for i in range(SIZE)}
    return ys[0], equations, dict.fromkeys(xs, WORKS) | dict.fromkeys(sources, FED)


def ring_values():
    """A unit is off in the least solution if its run of working units has no source."""
    idle, broken = WORKS * (1 - FED), 1 - WORKS
    runs = sum(length * idle**length * broken**2 for length in range(1, SIZE - 1))
    unfed = runs + (SIZE - 1) * idle ** (SIZE - 1) * broken + idle**SIZE
    return {"least": WORKS - unfed, "greatest": WORKS - idle * broken**2}


@benchmark("Two-way ring of 200 units: least and greatest solutions, exact", seconds=5, megabytes=1024)
def ring_solved():
    with timed():
        first, equations, data = ring()
        solution = sr.solve_boolean(equations)
        found = {"least": solution.least[first], "greatest": solution.greatest[first]}
        found = {choice: fraction(sr.probability(event, data)) for choice, event in found.items()}
    assert found == ring_values()


@benchmark("Two-way ring of 200 units: the general solution, exact at m = 0", seconds=5, megabytes=1024)
def ring_general():
    with timed():
        first, equations, data = ring()
        solution = sr.solve_boolean(equations)
        found = sr.probability(solution.general[first], data | dict.fromkeys(solution.parameters, 0))
    assert fraction(found) == ring_values()["least"]


@benchmark("Two-way ring of 200 units as a model, under both choices", seconds=5, megabytes=1024)
def ring_model():
    with timed():
        first, equations, data = ring()
        model = sr.Model(first, data, equations=equations)
        found = {choice: fraction(sr.probability(model, loops=choice)) for choice in ("least", "greatest")}
    assert found == ring_values()


@benchmark("Plant of 12 units with two starts each and two loops, exact", seconds=10, megabytes=1024)
def plant():
    source, driver, passer = "self-sustained", "generative", "transmitter"
    layout = {
        "A": (source, None), "B": (source, None), "C": (source, None),
        "E1": (driver, ("or", "A", "B", "P1")), "P1": (driver, "E1"), "T1": (passer, "E1"),
        "E2": (driver, ("or", "T1", "C", "P2")), "T2": (passer, "E2"), "P2": (driver, "T2"),
        "U": (driver, ("or", "E1", "E2")), "V": (driver, ("or", "T1", "T2")),
        "L": (passer, ("and", "U", "V")),
    }  # fmt: skip
    draw = random.Random(1)
    description = {
        name: (
            *unit,
            [5 * place + 5, 5 * place + 22],
            Fraction(draw.randint(70, 99), 100),
            Fraction(draw.randint(1, 5), 1000),
            Fraction(draw.randint(1, 10), 1000),
        )
        for place, (name, unit) in enumerate(layout.items())
    }
    with timed():
        units = [sr.Unit(*args, **options) for args, options in plant_oracle.unit_arguments(description)]
        system = sr.StartupSystem(units)
        exact = system.availability("L", 200)
        found = sympy.N(exact, 30)
    assert abs(found - system.availability("L", 200, digits=30)) < 1e-28
    # State by state, only the first loop's share of the plant is within reach.
    share = {name: description[name] for name in ("A", "B", "E1", "P1", "T1")}
    with mpmath.workdps(30):
        expected = plant_oracle.availability(share, "T1", 200)
        assert abs(mpmath.mpf(sympy.N(system.availability("T1", 200), 30)) - expected) < 1e-25
    return f"{len(exact.args):,} exponentials"
