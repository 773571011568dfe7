"""The range of the probability of an event that holds partial tables."""

from typing import Any

import sympy

from symrel.analysis.bounds import Bounds, rounded_outward
from symrel.analysis.probability import event_probabilities
from symrel.errors import InputError
from symrel.forms.completions import monotone_completions
from symrel.forms.unspecified import level_bounds, partial_tables
from symrel.logic.model import as_model
from symrel.numbers import whole_number


def probability_bounds(
    event: Any,
    p: Any = None,
    *,
    level: int = 1,
    monotone: bool = False,
    time: Any = None,
    digits: int | None = None,
    loops: str | None = None,
) -> Bounds:
    """Exact :class:`Bounds` on an event's probability, whatever the unspecified entries of its tables are.

    An unspecified entry may have any state up to the highest that its table holds. For a table on its own,
    some completion attains each bound. For an event with nothing unspecified, the two are equal.

    Parameters
    ----------
    event
        An expression or a :class:`Model`.
    p, time, loops
        As for :func:`probability`.
    digits
        Round to this many digits, the lower bound down and the upper one up.
    level
        For a multi-valued function φ, bound the probability of φ ≥ level.
    monotone
        Allow only the completions of each table that are monotone, which narrows the bounds.

    Examples
    --------
    >>> a, b = sr.components("a b")
    >>> table = sr.from_table("01--", [a, b])
    >>> sr.probability_bounds(table, "1/2")
    Bounds(lower=1/4, upper=3/4)
    >>> sr.probability_bounds(table, "1/2", monotone=True)
    Bounds(lower=1/2, upper=3/4)
    """
    model = as_model(event, p, loops)
    events = enclosing_events(model.structure, level, monotone=monotone)
    return rounded_outward(Bounds(*event_probabilities(model, events, p, time, None, "nested")), digits)


def enclosing_events(phi: Any, level: int, *, monotone: bool) -> tuple[Any, Any]:
    """The events that φ ≥ level must hold, and that it may."""
    level = whole_number(level, "level")
    ranges = {table: monotone_completions(table) for table in partial_tables(phi)} if monotone else {}
    bounds = [(sympy.true, sympy.true), *level_bounds(phi, ranges)]
    if level >= len(bounds):
        raise InputError(f"level must be one of the system's states 0 to {len(bounds) - 1}, not {level}.")
    return bounds[level]
