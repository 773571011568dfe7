"""Multi-state systems against relibmss, normal forms against SymPy, and lifetimes against fiabilipym."""

import random
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from math import isqrt
from operator import add, eq

from peer_rows import WARM_UP, Row


def multi_state(name):
    """k, and each component's state probabilities, for a name such as ``5-of-10-states-3``."""
    k, n, states = (2, 3, 3) if name == WARM_UP else map(int, name.split("-")[::2])
    chance = random.Random(name)
    cuts = [[0, *sorted(chance.sample(range(1, 100), states - 1)), 100] for _ in range(n)]
    return k, [[Fraction(high - low, 100) for low, high in pairwise(row)] for row in cuts]


def symrel_levels(name, clock):
    import symrel as sr

    k, data = multi_state(name)
    with clock:
        xs = sr.components(f"x:{len(data)}", states=len(data[0]))
        found = sr.state_probabilities(sr.at_least(k, xs), dict(zip(xs, data, strict=True)))
    return [float(sum(found[level:])) for level in range(1, len(found))]


def relibmss_levels(name, clock):
    import relibmss

    k, data = multi_state(name)
    states = len(data[0])
    floats = {f"x{i}": [*map(float, row)] for i, row in enumerate(data)}
    with clock:
        system = relibmss.MSS()
        xs = [system.defvar(label, states) for label in floats]
        counts = (reduce(add, (system.ifelse(x >= level, 1, 0) for x in xs)) for level in range(1, states))
        return [system.getmdd(count >= k).prob(floats, [True]) for count in counts]


def truth_table(name):
    """The number of variables and the table, for a name such as ``majority-7``."""
    kind, size = ("random", 3) if name == WARM_UP else name.split("-")
    n, chance = int(size), random.Random(name)
    rule = {
        "random": lambda row: chance.random() < 0.5,
        "majority": lambda row: 2 * row.bit_count() > n,
        "prime": lambda row: row > 1 and all(row % d for d in range(2, isqrt(row) + 1)),
        "middle": lambda row: n <= 3 * row.bit_count() <= 2 * n,
    }[kind]
    return n, [int(rule(row)) for row in range(2**n)]


def variables(name, n):
    import sympy

    return sympy.symbols(f"{'w' if name == WARM_UP else 'x'}:{n}")


def sum_summary(form, xs):
    """The number of terms in a sum of products, and the rows in which it is true."""
    import sympy

    true_in = {x: {row for row in range(2 ** len(xs)) if row >> bit & 1} for bit, x in enumerate(xs[::-1])}
    true_in |= {~x: set(range(2 ** len(xs))) - rows for x, rows in true_in.items()}
    terms = [set.intersection(*map(true_in.get, sympy.And.make_args(t))) for t in sympy.Or.make_args(form)]
    return len(terms), sorted(set.union(*terms))


def symrel_sum(name, clock):
    import highspy  # noqa: F401  (A tiny problem never reaches the solver.)

    import symrel as sr

    n, table = truth_table(name)
    xs = variables(name, n)
    with clock:
        form = sr.to_sop(sr.from_table(table, xs))
    return sum_summary(form, xs)


def sympy_sum(name, clock):
    import sympy

    n, table = truth_table(name)
    xs, minterms = variables(name, n), [row for row, value in enumerate(table) if value]
    with clock:
        form = sympy.SOPform(xs, minterms)
    return sum_summary(form, xs)


def no_longer(ours, theirs):
    """SymPy's cover is greedy, so it may have more terms."""
    return ours[0] <= theirs[0] and ours[1] == theirs[1]


def monomials(terms):
    return sorted(sorted(map(str, term.free_symbols)) for term in terms)


def symrel_zhegalkin(name, clock):
    import symrel as sr

    n, table = truth_table(name)
    xs = variables(name, n)
    with clock:
        form = sr.to_zhegalkin(sr.from_table(table, xs))
    return monomials(sr.terms(form))


def sympy_zhegalkin(name, clock):
    from sympy.logic.boolalg import ANFform

    n, table = truth_table(name)
    xs = variables(name, n)
    with clock:
        form = ANFform(xs, table)
    return monomials(form.args)


def block_diagram(name):
    """Each block's successors, from the entry "E" to the exit "S". Blocks are numbered from 0."""
    if name == "bridge":
        return {"E": [0, 1], 0: [2, 3], 1: [2, 4], 2: [3, 4], 3: ["S"], 4: ["S"]}
    stages, width = (1, 2) if name == WARM_UP else map(int, name.split("-")[::3])
    groups = [["E"], *(list(range(i * width, (i + 1) * width)) for i in range(stages)), ["S"]]
    return {block: after for before, after in pairwise(groups) for block in before}


def life_symbols(name):
    import sympy

    blocks = len(block_diagram(name)) - 1
    rates = sympy.symbols(f"{'mu' if name == WARM_UP else 'lambda'}:{blocks}", positive=True)
    return sympy.Symbol("t", positive=True), rates


def sampled(formulas, t, rates):
    """The formulas' values at two points."""
    points = [{t: 3, **{rate: Fraction(1, step * i + 7) for i, rate in enumerate(rates)}} for step in (2, 5)]
    return [float(formula.subs(point)) for formula in formulas for point in points]


def symrel_life(name, clock):
    import symrel as sr

    t, rates = life_symbols(name)
    with clock:
        xs = sr.components(f"x:{len(rates)}")
        if name == "bridge":
            a, b, c, d, e = xs
            system = (a & d) | (b & e) | (a & c & e) | (b & c & d)
        else:
            width = len(block_diagram(name)["E"])
            system = sr.series(*(sr.parallel(*xs[i : i + width]) for i in range(0, len(xs), width)))
        laws = dict(zip(xs, map(sr.exponential, rates), strict=True))
        formulas = sr.reliability(system, laws, time=t), sr.mttf(system, laws)
    return sampled(formulas, t, rates)


def fiabilipym_life(name, clock):
    from fiabilipym import Component, System

    t, rates = life_symbols(name)
    with clock:
        blocks = {"E": "E", "S": "S"} | {i: Component(f"x{i}", rate) for i, rate in enumerate(rates)}
        system = System()
        for block, successors in block_diagram(name).items():
            system[blocks[block]] = [blocks[successor] for successor in successors]
        formulas = system.reliability(t), system.mttf
    return sampled(formulas, t, rates)


ROWS = [
    Row(
        "relibmss-multi-state",
        "Multi-state k-out-of-n with distinct data: the probability of every level, exact in symrel",
        "relibmss",
        ("5-of-10-states-3", "25-of-50-states-4", "50-of-100-states-5", "150-of-300-states-4"),
        symrel_levels,
        relibmss_levels,
        target=1,
    ),
    Row(
        "sympy-sums",
        "Minimal sum of products from a truth table, proven minimum in symrel",
        "SymPy",
        ("random-6", "random-8", "prime-8", "prime-10", "majority-9", "majority-11", "middle-9"),
        symrel_sum,
        sympy_sum,
        no_longer,
        target=1,
    ),
    Row(
        "sympy-zhegalkin",
        "Zhegalkin polynomial from a truth table",
        "SymPy",
        ("random-6", "random-8", "random-10", "prime-12", "majority-11"),
        symrel_zhegalkin,
        sympy_zhegalkin,
        eq,
        target=1,
    ),
    Row(
        "fiabilipym-life",
        "R(t) and mean life as formulas, with a symbolic rate for each block",
        "fiabilipym",
        ("1-stage-of-3", "2-stages-of-2", "bridge", "3-stages-of-2", "2-stages-of-3", "4-stages-of-2"),
        symrel_life,
        fiabilipym_life,
        target=1,
    ),
]
