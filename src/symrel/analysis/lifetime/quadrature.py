"""Integrals of a survival function over all time, to any number of digits and on any time scale."""

from collections.abc import Callable, Iterable
from itertools import pairwise
from threading import RLock
from typing import Any

import mpmath
import sympy
from sympy.core.function import AppliedUndef
from sympy.core.relational import Relational

from symrel.errors import LimitError
from symrel.progress import progress

# mpmath keeps one working precision for the whole process.
precision_lock = RLock()
_GUARD_BITS = 24
_MOST_PIECES = 2_000
# The logarithms of the times between which the bulk of an integral is sought, and of the last time tried.
_SEARCHED, _FARTHEST = 230, 20_000


def _bounded_exp(power: Any) -> Any:
    """mpmath would work out exp(−exp(1e50)) in full."""
    if abs(power) < 10**12 or mpmath.im(power):
        return mpmath.exp(power)
    return mpmath.inf if power > 0 else mpmath.mpf(0)


def numeric_function(time: sympy.Symbol, expressions: Any) -> Callable[[Any], Any]:
    """An expression, or lists of them, as an mpmath function of time."""
    return sympy.lambdify([time], expressions, [{"exp": _bounded_exp}, "mpmath"], docstring_limit=0)


def corners(expressions: Iterable[sympy.Expr], time: sympy.Symbol) -> list[sympy.Expr]:
    """The known positive times at which a piecewise definition changes, in order."""
    gaps: set[Any] = set()
    for expression in expressions:
        for part in expression.atoms(Relational, sympy.Min, sympy.Max, sympy.Heaviside, sympy.Abs):
            sides = (
                [part.args[0], sympy.S.Zero] if isinstance(part, sympy.Heaviside | sympy.Abs) else part.args
            )
            gaps |= {first - second for first, second in pairwise(sides)}
    lines = [gap.as_poly(time) for gap in gaps]
    roots = {-line.TC() / line.LC() for line in lines if line is not None and line.degree() == 1}
    return sorted(root for root in roots if root.is_number and root.is_positive)


def integral_over_time(function: Callable[[Any], Any], breaks: Iterable[sympy.Expr], bits: int) -> sympy.Expr:
    """The integral from 0 to ∞ of R(t) or t·R(t), taken over the logarithm of time."""

    def weight(logarithm: Any) -> Any:
        # A late value counts for much, though it may be the small difference of two numbers near 1.
        with mpmath.extraprec(20 + 3 * max(0, int(logarithm))):
            time = mpmath.exp(logarithm)
            return time * function(time)

    with precision_lock, mpmath.workprec(bits + _GUARD_BITS):
        tolerance = 16 * mpmath.eps
        peak, size, end = _survey(weight, tolerance)
        if not size:
            return sympy.S.Zero
        start = peak + int(mpmath.log(tolerance * size / max(size, mpmath.exp(peak)))) - 2
        reach = [2**power for power in range(max(end - peak, peak - start).bit_length())]
        points = [peak, *(peak + step for step in reach), *(peak - step for step in reach)]
        points += [mpmath.log(corner._to_mpmath(mpmath.mp.prec)) for corner in breaks]
        inner = sorted({point for point in points if start < point < end})
        total = _adaptive(lambda x: weight(x) / size, [start, *inner, end], tolerance) * size
        return sympy.Float._new(total._mpf_, bits)


def _survey(weight: Callable[[Any], Any], tolerance: Any) -> tuple[int, Any, int]:
    """Where the weight peaks, its size there, and where it has died away."""
    peak, size, place = 0, mpmath.mpf(0), 0
    while (value := weight(place)) > 0 and (place < _SEARCHED or value > tolerance * size / 1000):
        if value > size:
            peak, size = place, value
        if place > _FARTHEST:
            raise LimitError(
                "The integral of the reliability over all time does not settle: it is infinite, "
                "or its tail is too long for its digits to be found."
            )
        place += 1 + place // 16
    end, place = place, -1
    while place > -_FARTHEST and mpmath.exp(place) > size:
        if (value := weight(place)) > size:
            peak, size = place, value
        place -= 1 + -place // 16
    return peak, size, end


def _adaptive(function: Callable[[Any], Any], points: list[Any], tolerance: Any) -> Any:
    pending, total = list(pairwise(map(mpmath.mpf, points))), mpmath.mpf(0)
    # A piece that needs more points than this is cheaper in halves.
    degree = max(5, mpmath.mp.prec.bit_length() - 2)
    with progress("Integrating", unit="piece") as advance:
        for _ in range(_MOST_PIECES):
            if not pending:
                return total
            low, high = pending.pop()
            value, error = mpmath.quad(function, [low, high], error=True, maxdegree=degree)
            if error <= tolerance:
                total += value
            else:
                pending += [(low, (low + high) / 2), ((low + high) / 2, high)]
            advance(1)
    raise LimitError("The reliability is too rough a function of time for its integral's digits to be found.")


class LifeIntegral(sympy.Integral):
    """An integral from 0 to ∞ whose ``evalf`` finds the time scale first. SymPy's assumes that it is 1."""

    def _eval_evalf(self, bits: int) -> sympy.Expr | None:
        if self.free_symbols or self.atoms(AppliedUndef):
            return None
        time = self.variables[0]
        if self.limits != ((time, 0, sympy.oo),):
            return sympy.Integral(*self.args)._evalf(bits)
        return integral_over_time(numeric_function(time, self.function), corners([self.function], time), bits)
