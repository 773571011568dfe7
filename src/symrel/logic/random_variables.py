"""Lifetime laws from the continuous random variables of ``sympy.stats``."""

from typing import Any

import sympy
from sympy.stats import crv_types
from sympy.stats.crv import SingleContinuousDistribution
from sympy.stats.rv import RandomSymbol

from symrel.errors import InputError
from symrel.logic.data import Law
from symrel.logic.laws import Survival, exponential, weibull
from symrel.numbers import exact


def law_of_variable(variable: Any) -> Law:
    """The law of a continuous random variable of ``sympy.stats``. A life below zero has ended at time 0."""
    given = getattr(variable.pspace, "distribution", None) if isinstance(variable, RandomSymbol) else None
    if not isinstance(given, SingleContinuousDistribution):
        raise InputError(
            f"A lifetime from sympy.stats must be one continuous random variable, which {variable} is not. "
            "Write its survival function, and pass survival(function, t)."
        )
    arguments = [exact(a, "A parameter") if isinstance(a, sympy.Expr) else a for a in given.args]
    if isinstance(given, crv_types.ExponentialDistribution):
        return exponential(*arguments)
    if isinstance(given, crv_types.WeibullDistribution):
        return weibull(scale=arguments[0], shape=arguments[1])
    return _survival_of(given.func(*arguments))


def _survival_of(distribution: Any) -> Survival:
    name = "t"
    while name in {symbol.name for symbol in distribution.free_symbols}:
        name += "_"
    time, inner = sympy.Symbol(name, nonnegative=True), sympy.Dummy("x", positive=True)
    first, last = distribution.set.inf, distribution.set.sup
    # SymPy's public cdf runs on past the end of the support, and may search for an integral for minutes.
    ended, density = distribution._cdf(inner), distribution.pdf(inner)
    if ended is None and first.is_finite and _is_rational(density, inner):
        ended = sympy.integrate(density, (inner, first, time))
    if ended is not None:
        pieces = [(1, time < first), (1 - ended.subs(inner, time), time < last)]
    else:
        lasting = _special_survival(distribution, time) or sympy.Integral(density, (inner, time, last))
        pieces = [(1, time <= first), (lasting, time < last)]
    pieces = [pieces[0], (pieces[1][0], True)] if last is sympy.oo else [*pieces, (0, True)]
    return Survival(sympy.piecewise_fold(sympy.Piecewise(*pieces)), time)


def _special_survival(distribution: Any, x: sympy.Symbol) -> sympy.Expr | None:
    """The survival functions that SymPy lacks, in functions that mpmath evaluates."""

    def incomplete_beta(a: Any, b: Any, z: Any) -> sympy.Expr:
        scale = sympy.gamma(a + b) / (sympy.gamma(a + 1) * sympy.gamma(b))
        return scale * z**a * sympy.hyper([a, 1 - b], [a + 1], z)

    if isinstance(distribution, crv_types.BetaDistribution):
        return 1 - incomplete_beta(distribution.alpha, distribution.beta, x)
    if isinstance(distribution, crv_types.BetaPrimeDistribution):
        return incomplete_beta(distribution.beta, distribution.alpha, 1 / (1 + x))
    if isinstance(distribution, crv_types.FDistributionDistribution):
        d1, d2 = distribution.args
        return incomplete_beta(d2 / 2, d1 / 2, d2 / (d1 * x + d2))
    if isinstance(distribution, crv_types.ChiDistribution):
        return sympy.uppergamma(distribution.k / 2, x**2 / 2) / sympy.gamma(distribution.k / 2)
    return None


def _is_rational(density: sympy.Expr, variable: sympy.Symbol) -> bool:
    """Whether it is a rational function in each of its pieces."""
    pieces = [piece for piece, _ in density.args] if density.is_Piecewise else [density]
    return all(piece.is_rational_function(variable) for piece in pieces)
