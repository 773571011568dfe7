"""The time at which reliability falls to a given level."""

from typing import Any

import mpmath
import sympy

from symrel.analysis.lifetime.expansion import Expansion, NoExpansion
from symrel.analysis.lifetime.life import Life, checked_digits, life_of, rounded
from symrel.analysis.lifetime.quadrature import precision_lock
from symrel.analysis.probability import evaluate
from symrel.errors import InputError, LimitError
from symrel.logic.laws import value_at
from symrel.numbers import exact_probability, rational, to_digits

# The root of a polynomial of a higher degree is no longer a useful answer.
_HIGHEST_DEGREE = 100
_FARTHEST_POWER = 2**16


def reliable_life(
    phi: Any,
    laws: Any = None,
    reliability: Any = "1/2",
    *,
    level: int = 1,
    digits: int | None = None,
    loops: str | None = None,
) -> sympy.Expr:
    """The first time at which R(t) has fallen to ``reliability``: by default the median, at 0.9 the B10 life.

    It is exact where R(t) is one exponential, or a polynomial in one. Elsewhere there is no closed form, and
    ``digits`` is needed. It is ``oo`` if R(t) stays above the level. The other arguments and the errors are
    those of :func:`mttf`.

    >>> a, b = sr.components("a b")
    >>> sr.reliable_life(a | b, sr.exponential(sympy.Symbol("lambda")), 0.75)
    log(2)/lambda
    >>> sr.reliable_life(a & b, {a: sr.exponential(0.001), b: sr.weibull(shape=2, scale=500)}, 0.9, digits=8)
    79.853921
    """
    life = life_of(phi, laws, level, loops, "reliable life")
    digits = checked_digits(digits)
    target = exact_probability(reliability, "The reliability")
    if target in (0, 1):
        raise InputError(f"The reliability must be above 0 and below 1, not {target}.")
    at_first = {chance: value_at(chance, life.time, sympy.S.Zero) for chance in life.chances}
    first = evaluate(life.system, [tuple(at_first[chance] for chance in row) for row in life.rows])
    if (first - target).is_nonpositive:
        return sympy.S.Zero
    if (last := life.in_the_end()) is not None and (last - target).is_positive:
        return sympy.oo
    if digits is not None and target.is_number and not life.parameters and last != target:
        return _by_bisection(life, target, digits)
    try:
        time = _solved(Expansion(life, "terms"), target)
    except (NoExpansion, LimitError):
        raise InputError(
            f"The time at which the reliability falls to {target} has no closed form here. "
            "Give numbers for every symbol, and pass digits=, as in digits=15."
            if last != target
            else f"The reliability tends to {target} itself. Ask for a level above that."
        ) from None
    # With a symbol for a fixed probability, the level may lie outside the range of R(t).
    ends = [(sympy.S.Zero, first <= target)] * bool(first.free_symbols)
    if last is not None and last.free_symbols:
        ends.append((sympy.oo, last >= target))
    return sympy.Piecewise(*ends, (rounded(time, digits), True))


def _solved(expansion: Expansion, target: sympy.Expr) -> sympy.Expr:
    if any(degree != 0 for degree in expansion.degrees) or not expansion.rates:
        raise NoExpansion
    split = len(expansion.factors)
    by_decay: dict[Any, sympy.Expr] = {}
    for powers, weight in expansion.polynomial.terms():
        term = rational(weight.p, weight.q) * expansion.coefficient(powers)
        by_decay[powers[split:]] = by_decay.get(powers[split:], 0) + term
    lasting = by_decay.pop((0,) * len(expansion.rates), 0)
    if lasting == target:
        return sympy.oo
    if len(by_decay) == 1:
        ((decay, weight),) = by_decay.items()
        exposure = sympy.log(weight / (target - lasting)) / expansion.rate(decay)
    elif (
        len(expansion.rates) == 1 and not split and target.is_Rational and max(by_decay)[0] <= _HIGHEST_DEGREE
    ):
        x = sympy.Symbol("x")
        gap = sympy.Add(
            lasting - target, *(weight * x ** int(power) for (power,), weight in by_decay.items())
        )
        # R(t) falls steadily, so the polynomial has one root between 0 and 1.
        root = next(root for root in sympy.real_roots(gap, x) if 0 < root < 1)
        exposure = -sympy.log(root) / expansion.rates[0]
    else:
        raise NoExpansion
    return (
        exposure if expansion.shape == 1 else sympy.powdenest(exposure ** (1 / expansion.shape), force=True)
    )


def _by_bisection(life: Life, target: sympy.Expr, digits: int) -> sympy.Expr:
    reliability = life.numeric()
    closeness = -sympy.log(to_digits(target * (1 - target), 5), 10).evalf(5)
    # The spare digits are for where R(t) is nearly flat.
    with precision_lock, mpmath.workdps(3 * digits + 30 + int(closeness)):
        goal = mpmath.mpf(to_digits(target, mpmath.mp.dps))

        def is_before(power: Any) -> bool:
            return bool(reliability(2**power) > goal)

        low, high = mpmath.mpf(-1), mpmath.mpf(1)
        while is_before(high) or not is_before(low):
            if high > _FARTHEST_POWER:
                raise LimitError(f"No time was found at which the reliability passes {target}.")
            low, high = 2 * low, 2 * high
        while high - low > mpmath.mpf(10) ** (-digits - 5):
            middle = (low + high) / 2
            low, high = (middle, high) if is_before(middle) else (low, middle)
        return sympy.Float(2**high, digits)
