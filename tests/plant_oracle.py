"""The start-up process, propagated state by state. It shares no code with symrel.

A plant maps each name to (kind, support, starts, demand, standby rate, operating rate). A support is a name,
("and", ...), ("or", ...) or (k, ...) for at least k. Call it at the precision that you need.
"""

from collections import defaultdict
from itertools import product

import mpmath

STANDBY, RUNNING, LOST = "standby", "running", "lost"


def is_met(support, operating):
    if support is None or isinstance(support, str):
        return support is None or support in operating
    rule, *parts = support
    count = sum(is_met(part, operating) for part in parts)
    return count >= {"and": len(parts), "or": 1}.get(rule, rule)


def is_passive(unit):
    return unit[0] == "transmitter" and not unit[2]


def grown(plant, operating, candidates):
    operating = set(operating)
    while more := {name for name in candidates - operating if is_met(plant[name][1], operating)}:
        operating |= more
    return operating


def operating_units(plant, states):
    """Drop the driving units that lack support, until none does. Transmitters only ever pass support on."""
    alive = {
        name for name, state in states.items() if state == (STANDBY if is_passive(plant[name]) else RUNNING)
    }
    transmitters = {name for name in alive if plant[name][0] == "transmitter"}
    drivers = alive - transmitters
    while True:
        operating = grown(plant, drivers, transmitters)
        kept = {name for name in drivers if is_met(plant[name][1], operating)}
        if kept == drivers:
            return operating
        drivers = kept


def number(value):
    return mpmath.mpf(value.numerator) / value.denominator


def branches(chances):
    """Each set of the names that pass, with its probability."""
    for passes in product((True, False), repeat=len(chances)):
        pairs = list(zip(chances.items(), passes, strict=True))
        weight = mpmath.fprod(chance if passed else 1 - chance for (_, chance), passed in pairs)
        if weight:
            yield {name for (name, _), passed in pairs if passed}, weight


def aged(plant, distribution, duration):
    for name, unit in plant.items():
        following = defaultdict(mpmath.mpf)
        for key, weight in distribution.items():
            states = dict(key)
            rate = {STANDBY: unit[4], RUNNING: unit[5], LOST: 0}[states[name]]
            lasts = mpmath.exp(-number(rate * duration))
            following[key] += weight * lasts
            if lasts != 1:
                states[name] = LOST
                operating = operating_units(plant, states)
                states = {n: LOST if s == RUNNING and n not in operating else s for n, s in states.items()}
                following[tuple(states.items())] += weight * (1 - lasts)
        distribution = following
    return distribution


def signalled(plant, distribution, time):
    following = defaultdict(mpmath.mpf)
    for key, weight in distribution.items():
        states = dict(key)
        waiting = {name for name in plant if states[name] == STANDBY}
        passive = {name for name in waiting if is_passive(plant[name])}
        demands = {
            name: number(plant[name][3]) for name in plant if name in waiting and time in plant[name][2]
        }
        for willing, chance in branches(demands):
            started = grown(plant, operating_units(plant, states), willing | passive) & willing
            following[tuple((n, RUNNING if n in started else s) for n, s in key)] += weight * chance
    return following


def operating_sets(plant, end):
    """The probability of each set of operating units at the end."""
    distribution, now = {tuple((name, STANDBY) for name in plant): mpmath.mpf(1)}, 0
    for time in sorted({end, *(time for unit in plant.values() for time in unit[2] if time <= end)}):
        distribution, now = signalled(plant, aged(plant, distribution, time - now), time), time
    sets = defaultdict(mpmath.mpf)
    for key, weight in distribution.items():
        sets[frozenset(operating_units(plant, dict(key)))] += weight
    return sets


def availability(plant, name, end):
    return mpmath.fsum(
        weight for operating, weight in operating_sets(plant, end).items() if name in operating
    )


def support_text(support):
    if support is None or isinstance(support, str):
        return support
    rule, *parts = support
    inner = ", ".join(map(support_text, parts))
    return f"{rule}({inner})" if isinstance(rule, str) else f"at_least({rule}, {inner})"


def unit_arguments(plant):
    """For each unit, the positional and the keyword arguments that describe it."""
    keys = ("starts", "demand", "standby_rate", "operating_rate")
    for name, (kind, support, *data) in plant.items():
        yield (name, kind), {"support": support_text(support), **dict(zip(keys, data, strict=True))}
