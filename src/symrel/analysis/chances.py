"""Each component's probability of each state, from a model's data at a time."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from symrel.errors import InputError, SymrelWarning, listing, suggestion
from symrel.logic.data import Law, StateLaw, checked_distribution, default_symbols
from symrel.logic.gates import Gate
from symrel.logic.model import Model, checked_time
from symrel.logic.opaque import postorder
from symrel.numbers import exact_probability

Chances = tuple[sympy.Expr, ...]


def chances_of(
    model: Model, components: Sequence[Any], time: Any = None, *, has_p: bool = False
) -> list[Chances]:
    """A row of exact probabilities by state for each component.

    A model without any data gives symbols, unless ``has_p`` says that the user passed some.
    """
    data = model.probabilities
    if not (data or has_p or model._unused_names):
        data = default_symbols(components)
    if missing := [component for component in components if component not in data]:
        near = suggestion(missing[0].name, model._unused_names)
        hint = near.replace("Did you mean", f"Is {missing[0].name} the one given as")
        raise InputError(
            f"No probability is given for {listing(missing)}.{hint} "
            "Give one for every component, or none at all for a formula."
        )
    if has_p and (gates := _gates_with_data(model)):
        warnings.warn(
            f"p names the gate {listing(gates)}, which is passed over: only components take data. To give a "
            "gate a value of its own, put a symbol in its place with subs.",
            SymrelWarning,
            stacklevel=2,
        )
    moment = model.time if time is None else checked_time(time)
    rows: dict[Any, Chances] = {}
    for component in components:
        if (datum := data[component]) not in rows:
            rows[datum] = _row(component, datum, moment, model.sense)
    return [rows[data[component]] for component in components]


def _gates_with_data(model: Model) -> list[str]:
    unused = set(model._unused_names)
    parts = postorder(model.outputs.values()) if unused else ()
    return sorted({part.name for part in parts if isinstance(part, Gate)} & unused)


def certain_states(rows: Mapping[Any, Chances]) -> dict[Any, int]:
    """The components that are in one state for sure. Leaving them out can shrink a diagram greatly."""
    sure = {row: row.index(1) for row in set(rows.values()) if 1 in row and row.count(0) == len(row) - 1}
    return {component: sure[row] for component, row in rows.items() if row in sure} if sure else {}


def _row(component: Any, datum: Any, time: Any, sense: str) -> Chances:
    if isinstance(datum, tuple):
        return datum
    if not isinstance(datum, Law | StateLaw):
        return 1 - datum, datum
    if time is None and getattr(datum, "needs_time", True):
        raise InputError(
            f"{component} has the lifetime law {datum}, which needs a time. "
            "Pass time= as a number or a symbol, or --time on the command line."
        )
    if isinstance(datum, StateLaw):
        return checked_distribution(component, list(datum.distribution(time)))
    working = exact_probability(
        datum.working(time), f"At that time, the probability that {component.name} works"
    )
    return (working, 1 - working) if sense == "failure" else (1 - working, working)
