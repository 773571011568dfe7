"""The functions that a formula may call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy
from sympy.logic.boolalg import Xnor

from symrel.errors import InputError
from symrel.logic import multivalued, structures
from symrel.logic.kinds import as_event
from symrel.logic.multivalued import as_number, extremum, modulo


@dataclass(frozen=True)
class Call:
    """The first ``numeric`` arguments are read as arithmetic, where + is a sum and not an or."""

    make: Callable[..., Any]
    least: int
    most: int | None = None
    numeric: float = 0


def flattened(arguments: tuple[Any, ...]) -> list[Any]:
    return [
        item for argument in arguments for item in (argument if isinstance(argument, list) else [argument])
    ]


def _logical(operator: Any, least: int = 1, most: int | None = None) -> Call:
    return Call(lambda *inputs: operator(*map(as_event, flattened(inputs))), least, most)


def _arithmetic(function: Callable[..., Any], least: int = 1, most: int | None = None) -> Call:
    return Call(lambda *inputs: function(*map(as_number, flattened(inputs))), least, most, float("inf"))


def _counting(gate: Callable[..., Any], parameters: int = 1) -> Call:
    def make(*arguments: Any) -> Any:
        inputs = flattened(arguments[parameters:])
        for count in flattened(arguments[:parameters]):
            if count.is_Integer and count > len(inputs):
                raise InputError(f"The gate counts to {count}, but has only {len(inputs)} inputs.")
        return gate(*arguments[:parameters], inputs)

    return Call(make, parameters + 1, numeric=parameters)


def _at_most(k: Any, inputs: list[Any]) -> Any:
    return structures.between(0, k, inputs)


def _if_then_else(condition: Any, then: Any, otherwise: Any) -> Any:
    return sympy.ITE(*map(as_event, (condition, then, otherwise)))


# Looked up in lower case and without underscores.
CALLS: dict[str, Call] = {
    "and": _logical(sympy.And),
    "or": _logical(sympy.Or),
    "xor": _logical(sympy.Xor),
    "nand": _logical(sympy.Nand),
    "nor": _logical(sympy.Nor),
    "xnor": _logical(Xnor),
    "implies": _logical(sympy.Implies, 2, 2),
    "equivalent": _logical(sympy.Equivalent, 2),
    "ite": Call(_if_then_else, 3, 3),
    "series": Call(lambda *parts: structures.series(flattened(parts)), 1),
    "parallel": Call(lambda *parts: structures.parallel(flattened(parts)), 1),
    "levels": Call(lambda *conditions: multivalued.levels(flattened(conditions)), 1),
    "atleast": _counting(structures.at_least),
    "atmost": _counting(_at_most),
    "between": _counting(structures.between, 2),
    "symmetric": _counting(structures.symmetric),
    "consecutive": _counting(structures.consecutive),
    "min": _arithmetic(lambda *numbers: extremum(sympy.Min, list(numbers))),
    "max": _arithmetic(lambda *numbers: extremum(sympy.Max, list(numbers))),
    "sum": _arithmetic(sympy.Add),
    "product": _arithmetic(sympy.Mul),
    "mod": _arithmetic(modulo, 2, 2),
    "abs": _arithmetic(sympy.Abs, 1, 1),
    "floor": _arithmetic(sympy.floor, 1, 1),
    "ceiling": _arithmetic(sympy.ceiling, 1, 1),
    "eq": _arithmetic(sympy.Eq, 2, 2),
    "ne": _arithmetic(sympy.Ne, 2, 2),
    "complement": _arithmetic(multivalued.complement, 1, 1),
    "cycle": _arithmetic(multivalued.cycle, 1, 2),
    "modsum": _arithmetic(multivalued.mod_sum),
    "modproduct": _arithmetic(multivalued.mod_product),
    "truncatedsum": _arithmetic(multivalued.truncated_sum),
    "truncatedproduct": _arithmetic(multivalued.truncated_product),
}
