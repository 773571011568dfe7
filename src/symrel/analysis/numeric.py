"""Probabilities from numeric data: exact rationals, or any number of correct digits."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from math import ceil, lcm, log2
from threading import RLock
from typing import Any

import sympy
from flint import arb, ctx, fmpq, fmpz
from mpmath.libmp import from_man_exp

from symrel.analysis.chances import Chances
from symrel.engine.arithmetic import Counts, Rounded, weigh
from symrel.engine.modules import Decomposition
from symrel.errors import LimitError
from symrel.numbers import check_digits, rational, rounded, to_digits

# FLINT keeps one working precision for the whole process.
_precision_lock = RLock()
_GUARD_BITS = 12


def integer_rows(rows: Sequence[Chances]) -> list[list[Any]]:
    """Rational rows, each times its common denominator."""
    scaled = {}
    # Equal rows are mostly one object, and hashing SymPy's numbers costs more than scaling them.
    for key, row in dict(zip(map(id, rows), rows, strict=True)).items():
        denominator = lcm(*(chance.q for chance in row))
        scaled[key] = [fmpz(chance.p * (denominator // chance.q)) for chance in row]
    return [scaled[id(row)] for row in rows]


def rational_probability(system: Decomposition, rows: Sequence[Chances]) -> sympy.Rational:
    false, true = weigh(system, integer_rows(rows), Counts(fmpz(1)))
    return rational(true, false + true)


def rounded_probability(system: Decomposition, rows: Sequence[Chances], digits: int) -> sympy.Expr:
    return with_digits(lambda: [weigh(system, ball_rows(rows), Rounded(arb(1)))[1]], digits)[0]


@contextmanager
def working_precision(bits: int) -> Iterator[None]:
    with _precision_lock, ctx.workprec(bits):
        yield


def ball(value: sympy.Expr) -> Any:
    """An interval that holds a constant, at the working precision."""
    if value.is_Rational:
        return arb(fmpq(value.p, value.q))
    near = to_digits(value, ceil(ctx.prec / log2(10)) + 2)
    if near.is_zero:
        return arb(0)
    sign, mantissa, exponent, _ = near._mpf_
    return arb((int(-mantissa if sign else mantissa), int(exponent))) * arb(1, (1, -ctx.prec))


def ball_rows(rows: Sequence[Chances]) -> list[list[Any]]:
    balls = {row: [ball(chance) for chance in row] for row in set(rows)}
    return [balls[row] for row in rows]


def with_digits(compute: Callable[[], Sequence[Any]], digits: int) -> list[sympy.Expr]:
    """Run a calculation in balls at rising precision, until each result has so many correct digits."""
    check_digits(digits)
    needed = ceil(digits * log2(10)) + _GUARD_BITS
    precision = needed + 64
    while precision < 64 * (needed + 1_000):
        with working_precision(precision):
            results = compute()
        if all(result.is_zero() or result.rel_accuracy_bits() >= needed for result in results):
            return [ball_to_float(result, digits) for result in results]
        precision *= 2
    raise LimitError(
        f"The result cannot be told from zero, so its {digits} digits are unknown. Ask for it exactly."
    )


def ball_to_float(value: Any, digits: int) -> sympy.Expr:
    if value.is_zero():
        return sympy.S.Zero
    mantissa, exponent = map(int, value.mid().man_exp())
    return rounded(from_man_exp(mantissa, exponent), digits)
