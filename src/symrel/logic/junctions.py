"""``And`` and ``Or`` for readers of large models."""

from collections.abc import Iterable
from typing import Any

import sympy
from sympy.core.basic import Basic

from symrel.logic.gates import EventGate

_NAMED = (sympy.Symbol, EventGate)


def junction(operator: Any, events: Iterable[Any]) -> Any:
    """The same object as ``operator(*events)``, for ``And`` or ``Or``.

    SymPy spends most of its time on sorting. Names and negated names sort by their text alone.
    """
    events = list(events)
    by_key = {}
    for event in events:
        if type(event) in _NAMED:
            by_key[False, event.name] = event
        elif type(event) is sympy.Not and type(event.args[0]) in _NAMED:
            by_key[True, event.args[0].name] = event
        else:
            break
    if len(by_key) < max(len(events), 2):
        return operator(*events)
    made = Basic.__new__(operator, *[by_key[key] for key in sorted(by_key)])
    made._argset = frozenset(events)
    return made
