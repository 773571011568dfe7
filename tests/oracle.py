"""Brute force over every state vector. It shares no code with symrel, and does not use SymPy.

A system is a nested tuple such as ("and", ("var", 0), ("in", 1, (1, 2))), over components numbered from 0.
`radices` gives each component's number of states, and `rows` its probabilities by state.
"""

import operator
from fractions import Fraction
from itertools import product
from math import prod

RELATIONS = {
    ">=": operator.ge,
    ">": operator.gt,
    "<=": operator.le,
    "<": operator.lt,
    "==": operator.eq,
    "!=": operator.ne,
}


def value(system, x):
    """The state of a system, 0 or 1 for an event, in the state vector x."""
    kind, *rest = system
    if kind == "var":
        return x[rest[0]]
    if kind == "in":
        return int(x[rest[0]] in rest[1])
    if kind == "table":
        columns, radices, entries = rest
        place = 0
        for column, radix in zip(columns, radices, strict=True):
            place = place * radix + x[column]
        return entries[place]
    if kind in WITH_PARAMETER:
        return int(WITH_PARAMETER[kind](rest[0], [value(part, x) for part in rest[1:]]))
    return int(PLAIN[kind]([value(part, x) for part in rest]))


PLAIN = {
    "not": lambda v: not v[0],
    "and": all,
    "or": any,
    "nand": lambda v: not all(v),
    "nor": lambda v: not any(v),
    "xor": lambda v: sum(v) % 2,
    "xnor": lambda v: 1 - sum(v) % 2,
    "implies": lambda v: v[0] <= v[1],
    "equivalent": lambda v: len(set(v)) == 1,
    "ite": lambda v: v[1] if v[0] else v[2],
    "gate": lambda v: v[0],
    "min": min,
    "max": max,
    "sum": sum,
    "levels": lambda v: [*v, 0].index(0),
    "piecewise": lambda v: v[1] if v[0] else v[2],
}
WITH_PARAMETER = {
    "at_least": lambda k, v: sum(v) >= k,
    "between": lambda bounds, v: bounds[0] <= sum(v) <= bounds[1],
    "symmetric": lambda counts, v: sum(v) in counts,
    "consecutive": lambda k, v: "1" * k in "".join(map(str, v)),
    "threshold": lambda t, v: RELATIONS[t[1]](sum(map(operator.mul, t[0], v)), t[2]),
    "state_is": lambda j, v: v[0] == j,
    "state_at_least": lambda j, v: v[0] >= j,
    "complement": lambda m, v: m - 1 - min(v[0], m - 1),
    "cycle": lambda m, v: (v[0] + 1) % m,
    "mod_sum": lambda m, v: sum(v) % m,
    "mod_product": lambda m, v: prod(v) % m,
    "truncated_sum": lambda m, v: min(sum(v), m - 1),
    "truncated_product": lambda m, v: min(prod(v), m - 1),
}


def vectors(radices):
    """Every state vector, the last component changing fastest."""
    return list(product(*map(range, radices)))


def table(system, radices):
    return [value(system, x) for x in vectors(radices)]


def weight(x, rows):
    return prod((row[state] for state, row in zip(x, rows, strict=True)), start=Fraction(1))


def probability(holds, rows):
    """The probability of the state vectors for which the function `holds` is true."""
    return sum((weight(x, rows) for x in vectors(map(len, rows)) if holds(x)), Fraction(0))


def state_probability(system, rows, state=1):
    return probability(lambda x: value(system, x) == state, rows)
