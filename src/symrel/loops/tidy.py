"""Roots of a diagram as expressions: a short sum of products where there is one, else a named gate."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import numpy as np
import sympy

from symrel.engine.diagram import Diagram, fold
from symrel.engine.flat import as_gate
from symrel.forms.sop import to_sop
from symrel.logic.branching import Branching
from symrel.logic.components import Literal, state_count
from symrel.logic.gates import Gate

# A function has no more terms than its diagram has paths, so the search for them stays quick.
_MOST_PATHS = 5_000
_MOST_TERMS = 64
_MOST_LITERALS = 400
_MOST_SEARCHED = 10
_FEW_ROOTS = 8
_MOST_LISTED = 2_000_000


def tidy(names: Sequence[str], diagram: Diagram) -> list[Any]:
    """Each root as an expression. ``names`` are for those that have to be gates."""
    paths = fold(
        diagram,
        np.array([0, 1], dtype=np.int64),
        lambda depth, children, values: np.minimum(values[children].sum(axis=1), _MOST_PATHS + 1),
    )
    gates = as_gates(names, diagram)
    return [
        _short_form(gate) if paths[root] <= _MOST_PATHS else gate
        for gate, root in zip(gates, diagram.roots, strict=True)
    ]


def as_gates(names: Sequence[str], diagram: Diagram) -> Iterator[Any]:
    """``as_gate`` of each root. With many roots it visits each one's nodes, not every layer for each."""
    if len(names) <= _FEW_ROOTS or diagram.size > _MOST_LISTED:
        yield from (as_gate(name, diagram, root) for name, root in zip(names, diagram.roots, strict=True))
        return
    depths = diagram.depths.tolist()
    rows: list[list[int]] = [[], [], *(row for _, _, layer in diagram.bottom_up() for row in layer.tolist())]
    for name, root in zip(names, diagram.roots, strict=True):
        reached, frontier = {0, 1}, {root}
        while frontier := frontier - reached:
            reached |= frontier
            frontier = {child for node in frontier for child in rows[node]}
        numbers, operands, layers = {0: 0, 1: 1}, [], []
        for depth, nodes in groupby(sorted(reached)[2:], depths.__getitem__):
            layer = array("i")
            for row, node in sorted(([numbers[child] for child in rows[node]], node) for node in nodes):
                numbers[node] = len(numbers)
                layer.extend(row)
            operands.append(diagram.variables[depth])
            layers.append(layer.tobytes())
        payload = (numbers[root], tuple(map(state_count, operands[::-1])), tuple(layers[::-1]))
        yield (
            Branching.intern(name, tuple(operands[::-1]), payload) if root > 1 else sympy.sympify(bool(root))
        )


def _short_form(gate: Any) -> Any:
    if not isinstance(gate, Gate):
        return gate
    quick = to_sop(gate, minimal=False)
    terms = sympy.Or.make_args(quick)
    if len(terms) > _MOST_TERMS or sum(len(sympy.And.make_args(term)) for term in terms) > _MOST_LITERALS:
        return gate
    # Without negations all prime implicants are needed. With them, only a small search is sure to be brief.
    is_open = quick.has(sympy.Not, Literal) and 2 < len(terms) <= _MOST_SEARCHED
    return to_sop(gate) if is_open else quick
