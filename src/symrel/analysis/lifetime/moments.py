"""The mean and the variance of a system's life."""

from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

import sympy
from flint import fmpq

from symrel.analysis.lifetime.expansion import Expansion, NoExpansion
from symrel.analysis.lifetime.life import Life, checked_digits, life_of, rounded
from symrel.analysis.lifetime.quadrature import LifeIntegral, corners, integral_over_time
from symrel.errors import InputError, LimitError
from symrel.logic.common_cause import Share
from symrel.logic.opaque import unfolded_shape
from symrel.numbers import rational, to_digits

# SymPy integrates a rational function quickly up to about this degree, and this many parts.
_LOW_DEGREE, _SMALL_FORMULA = 40, 600


def mttf(
    phi: Any, laws: Any = None, *, level: int = 1, digits: int | None = None, loops: str | None = None
) -> sympy.Expr:
    """The mean time to failure: the integral of R(t) over all time.

    It is a closed form for exponential and Erlang laws, for Weibull laws of one shape, and for simple
    piecewise rational ones. Otherwise it is a ``sympy.Integral``, whose ``evalf`` gives any number of
    digits. It is ``oo`` if the system may never fail. The cost grows with the number of different sums of
    rates, at worst as 2ⁿ; with ``digits`` it is that of the decision diagram.

    Parameters
    ----------
    phi
        A structure function or a :class:`Model`. For a fault tree, life ends when the top event occurs.
    laws
        As ``p`` of :func:`probability`. A fixed probability is a state drawn at time 0 and kept. Without
        any data, each component gets an exponential law with a symbol for its rate.
    level
        For a multi-valued system: life ends when the state falls below this.
    digits
        Round the result to this many correct digits.
    loops
        For a model with logical loops: ``"least"`` or ``"greatest"``.

    Raises
    ------
    SymrelError
        If the system is not monotone or a component is repaired, for then R(t) is not a lifetime's.

    Examples
    --------
    >>> x1, x2, x3 = sr.components("x1:4")
    >>> sr.mttf(sr.at_least(2, [x1, x2, x3]), sr.exponential(sympy.Symbol("lambda")))
    5/(6*lambda)
    >>> sr.mttf(x1 | x2)
    -1/(lambda1 + lambda2) + 1/lambda2 + 1/lambda1
    >>> sr.mttf(x1 & x2, {x1: sr.exponential(0.001), x2: sr.weibull(shape=1.5, scale=800)}, digits=10)
    462.1051948
    """
    return _moments(life_of(phi, laws, level, loops, "mean life"), 1, lambda mean: mean, digits)


def lifetime_variance(
    phi: Any, laws: Any = None, *, level: int = 1, digits: int | None = None, loops: str | None = None
) -> sympy.Expr:
    """The variance of the time to failure. The arguments, the cost and the errors are those of :func:`mttf`.

    >>> a, b = sr.components("a b")
    >>> sr.lifetime_variance(a | b, sr.exponential(sympy.Symbol("lambda")))
    5/(4*lambda**2)
    """
    return _moments(life_of(phi, laws, level, loops, "variance of the life"), 2, _variance, digits)


def _variance(mean: sympy.Expr, half_square: sympy.Expr) -> sympy.Expr:
    if half_square is sympy.oo:
        return sympy.oo
    if mean.is_Rational and half_square.is_Rational:
        exact = 2 * fmpq(half_square.p, half_square.q) - fmpq(mean.p, mean.q) ** 2
        return rational(exact.p, exact.q)
    return 2 * half_square - mean**2


def _moments(life: Life, count: int, combine: Callable[..., sympy.Expr], digits: int | None) -> sympy.Expr:
    """A function of the first so many integrals of t^k·R(t)."""
    digits = checked_digits(digits)
    if _may_never_fail(life):
        return sympy.oo
    if digits is None or life.parameters:
        # A single number may sum far more terms than a formula may show.
        limit = "terms" if life.parameters else "table_size"
        return rounded(combine(*_integrals(life, count, limit)), digits)
    with suppress(LimitError, NoExpansion):
        return rounded(combine(*_closed_forms(life, count, "terms")), digits)
    return _by_quadrature(life, count, combine, digits)


def _integrals(life: Life, count: int, limit: str) -> list[sympy.Expr]:
    with suppress(NoExpansion):
        return _closed_forms(life, count, limit)
    time = life.shown_time()
    reliability = life.formula().xreplace({life.time: time})
    return [LifeIntegral(time**order * reliability, (time, 0, sympy.oo)) for order in range(count)]


def _closed_forms(life: Life, count: int, limit: str) -> list[sympy.Expr]:
    with suppress(NoExpansion):
        return list(map(Expansion(life, limit).integral, range(count)))
    if life.parameters or any(chance.has(sympy.exp, sympy.Integral) for chance in life.chances):
        raise NoExpansion
    reliability, breaks = life.formula(), corners(life.chances, life.time)
    return [_rational_integral(life.time**order * reliability, life.time, breaks) for order in range(count)]


def _may_never_fail(life: Life) -> bool:
    for component in life.model.components:
        law = life.model.probabilities[component]
        if isinstance(law, Share) and law.split == "probability":
            raise InputError(
                f"The group {law.group} shares out the probability of failure, so each of its causes may "
                'never occur, and the mean life is infinite. Give the group split="rate".'
            )
    lasting = life.in_the_end()
    if lasting is None or lasting == 0 or (lasting := sympy.expand(lasting)) == 0:
        return False
    if not lasting.is_number:
        raise InputError(
            f"The system never fails with probability {lasting}, so its mean life is infinite unless that is "
            "zero. Give a lifetime law in the place of that fixed probability."
        )
    return to_digits(lasting, 5) != 0


def _rational_integral(integrand: sympy.Expr, time: sympy.Symbol, breaks: list[sympy.Expr]) -> sympy.Expr:
    """The integral of a function that is rational between its breaks, with rational poles only."""
    if unfolded_shape(integrand)[0] > _SMALL_FORMULA:
        raise NoExpansion
    total = sympy.S.Zero
    for low, high in pairwise([sympy.S.Zero, *breaks, sympy.oo]):
        piece = _piece(integrand, time, low + 1 if high is sympy.oo else (low + high) / 2)
        if not piece.is_rational_function(time):
            raise NoExpansion
        top, bottom = (part.as_poly(time) for part in sympy.fraction(sympy.cancel(piece)))
        if top.is_zero:
            continue
        if high is sympy.oo and top.degree() >= bottom.degree() - 1:
            return sympy.oo
        if bottom.degree() > _LOW_DEGREE or any(factor.degree() > 1 for factor, _ in bottom.factor_list()[1]):
            raise NoExpansion
        total += sympy.integrate(sympy.apart(piece, time), (time, low, high))
    if not (total.is_number and total.is_extended_real and total.is_finite):
        raise NoExpansion
    return total


def _piece(function: sympy.Expr, time: sympy.Symbol, inside: sympy.Expr) -> sympy.Expr:
    """The branch of a piecewise function that holds at a time, if its conditions are linear."""

    def branch(part: Any) -> Any:
        if any(not side.is_polynomial(time) or sympy.degree(side, time) > 1 for side in part.args):
            raise NoExpansion
        if part.is_Relational:
            return part.subs(time, inside)
        if len(part.args) > 2:
            raise NoExpansion
        return (min if isinstance(part, sympy.Min) else max)(
            part.args, key=lambda side: side.subs(time, inside)
        )

    return function.replace(
        lambda part: part.is_Relational or isinstance(part, sympy.Min | sympy.Max), branch
    )


def _by_quadrature(life: Life, count: int, combine: Callable[..., sympy.Expr], digits: int) -> sympy.Expr:
    reliability, breaks = life.numeric(), corners(life.chances, life.time)
    integrands = [reliability, lambda time: time * reliability(time)][:count]
    spare = 20
    while spare < 2_000:
        integrals = [integral_over_time(function, breaks, 4 * digits + spare) for function in integrands]
        result = combine(*integrals)
        # A small variance is the difference of two large moments.
        if result >= integrals[-1] / 2 ** (spare - 10):
            return result.evalf(digits)
        spare *= 3
    raise LimitError("The variance cannot be told from zero, so its digits are unknown.")
