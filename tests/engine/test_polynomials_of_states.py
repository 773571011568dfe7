from fractions import Fraction
from itertools import product

import pytest
import sympy

import symrel as sr

X, Y, Z = sr.components("X Y Z", states=4)
a = sympy.Symbol("a")


def test_an_arithmetic_form_can_be_compared_with_its_function():
    assert sr.equivalent(sr.to_arithmetic(sympy.Min(X, Y, Z)), sympy.Min(X, Y, Z))
    assert not sr.equivalent(sr.to_arithmetic(sympy.Min(X, Y, Z)), sympy.Min(X, Y))


@pytest.mark.parametrize("bound", [-3, 0, Fraction(1, 2), 4, 100])
def test_thresholds_of_terms_that_share_components(bound):
    def polynomial(x, y, a):
        return x**2 * y - x * a * Fraction(3, 2) + (y - x) ** 3 + a

    values = [polynomial(*states) for states in product(range(4), range(4), range(2))]
    data = {X: ["1/4"] * 4, Y: ["1/4"] * 4, a: "1/2"}
    total, limit = polynomial(X, Y, a), sympy.Rational(bound)
    assert sr.probability(total >= limit, data) * 32 == sum(value >= bound for value in values)
    assert sr.probability(total > limit, data) * 32 == sum(value > bound for value in values)
    assert sr.probability(sympy.Eq(total, limit), data) * 32 == values.count(bound)
