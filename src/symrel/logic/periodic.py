"""The unavailability of a component whose tests and repairs take time, and may go wrong."""

from typing import Any

import mpmath
import numpy as np
import sympy

from symrel.errors import InputError, LimitError


def _unavailability(context: Any, data: list[Any], tests: int, since: Any) -> Any:
    """At a time ``since`` after the start of a test, before which so many whole intervals have passed."""
    rate, tested_rate, repair_rate, interval, first, shock, duration, usable, coverage, botched = data

    def phase(length: Any, is_test: bool) -> Any:
        """From and to the states available, failed unnoticed, and in repair."""
        lost = -context.expm1(-(tested_rate if is_test else rate) * length)
        lost = shock + (1 - shock) * lost if is_test else lost
        found = coverage if is_test else 0
        waiting = context.exp(-repair_rate * length)
        gap = repair_rate - rate
        spread = context.expm1(gap * length) / gap if gap else length
        mended = (1 - botched) * repair_rate * waiting * spread
        return context.matrix(
            [
                [1 - lost, lost * (1 - found), lost * found],
                [0, 1 - found, found],
                [mended, 1 - waiting - mended, waiting],
            ]
        )

    state = context.matrix([[1, 0, 0]]) * phase(first, False)
    state *= (phase(duration, True) * phase(interval - duration, False)) ** tests
    if since > duration:
        state *= phase(duration, True) * phase(since - duration, False)
        return state[1] + state[2]
    during = phase(since, True)
    after = state * during
    return after[1] + after[2] + (0 if usable else state[0] * during[0, 0])


class periodic_test(sympy.Function):
    """The Open-PSA built-in of eleven arguments. It has no short closed form, but evaluates to any digits.

    The arguments are the failure rate, that under test, the repair rate, the interval, the time of the
    first test, the probability that a test's start fails the component, the test's duration, 1 if the
    component is usable under test, the probability that a test finds a failure, the probability that a
    repair leaves it failed, and the time.
    """

    nargs = 11

    @classmethod
    def eval(cls, *arguments: Any) -> Any:
        rate, first, time = arguments[0], arguments[4], arguments[10]
        if time is sympy.oo:
            raise InputError(
                "A periodically tested component has no limit as time grows. Pass a finite time."
            )
        return 1 - sympy.exp(-rate * time) if (first - time).is_nonnegative else None

    def _eval_is_real(self) -> bool:
        return True

    def _eval_evalf(self, precision: int) -> Any:
        if not all(argument.is_number and argument.is_finite for argument in self.args):
            return None
        *data, time = self.args
        tests = sympy.floor((time - data[4]) / data[3])
        exact = [*data, time - data[4] - tests * data[3]]
        context, earlier = mpmath.mp.clone(), None
        for doubling in range(1, 8):
            context.prec = (precision + 30) << doubling
            *numbers, since = (context.mpf(sympy.Float(x.evalf(context.dps), context.dps)) for x in exact)
            value = _unavailability(context, numbers, int(tests), since)
            if earlier is not None and abs(value - earlier) <= context.ldexp(value, -precision - 10):
                return sympy.Float._new(context.mpf(value)._mpf_, precision)
            earlier = value
        raise LimitError(f"{self} cannot be told from zero, so its digits are unknown.")

    # What lambdify calls.
    _imp_ = staticmethod(
        np.vectorize(lambda *values: float(periodic_test(*(sympy.Rational(str(x)) for x in values))))
    )
