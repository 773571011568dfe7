from fractions import Fraction
from itertools import product
from math import prod

import pytest
import sympy

import symrel as sr


@pytest.mark.parametrize("n", range(2, 7))
def test_every_threshold_of_independent_inputs_agrees_with_enumeration(n):
    xs, chances = sr.components(f"x:{n}"), [Fraction(i + 1, 11) for i in range(n)]
    # Every other input is negated.
    inputs = [~x if i % 2 else x for i, x in enumerate(xs)]
    by_count = [0] * (n + 1)
    for states in product((0, 1), repeat=n):
        count = sum(state ^ i % 2 for i, state in enumerate(states))
        by_count[count] += prod(p if state else 1 - p for p, state in zip(chances, states, strict=True))
    data = dict(zip(xs, chances, strict=True))
    for k in range(n + 1):
        assert sr.probability(sr.at_least(k, inputs), data) == sympy.Rational(sum(by_count[k:]))
        assert sr.probability(sr.between(0, k, inputs), data) == sympy.Rational(sum(by_count[: k + 1]))
