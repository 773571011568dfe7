"""Circuits to functions in the kernel, within the limits."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import reduce
from operator import and_
from typing import TypeVar

from symrel.budget import check_limit, current_limits, limit_error
from symrel.engine.circuit import TRUE, Circuit, Kind
from symrel.engine.kernel import Function, Kernel, OutOfNodes
from symrel.engine.recipes import lowest_first
from symrel.progress import progress

Result = TypeVar("Result")

_FIRST_CAPACITY = 1 << 14
_GROWTH = 4


def build(
    circuit: Circuit, roots: Sequence[int], kernel: Kernel, leaves: Mapping[int, Hashable]
) -> list[Function]:
    """The roots' functions. ``leaves`` gives the kernel's variable for each node that is one."""
    nodes = [node for node in circuit.cone(roots, leaves) if node != TRUE]
    uses = Counter(abs(edge) for node in nodes if node not in leaves for edge in circuit.inputs[node])
    uses.update([TRUE, *map(abs, roots)])
    functions = {TRUE: kernel.true}
    for node in nodes:
        if node in leaves:
            functions[node] = kernel.bit(leaves[node])
            continue
        edges, kind = circuit.inputs[node], circuit.kinds[node]
        inputs = [functions[edge] if edge > 0 else ~functions[-edge] for edge in edges]
        if kind is Kind.STATES:
            functions[node] = kernel.literal(leaves[edges[0]], circuit.data[node])
        elif kind is Kind.AND:
            functions[node] = reduce(and_, lowest_first(kernel, inputs))
        else:
            functions[node] = circuit.data[node].build(kernel, inputs)
        for child in map(abs, edges):
            uses[child] -= 1
            if not uses[child]:
                del functions[child]
    return [functions[root] if root > 0 else ~functions[-root] for root in roots]


def race(
    orders: Iterable[Sequence[Hashable]], radix: Callable[..., int], work: Callable[[Kernel], Result]
) -> Result:
    """Run ``work`` in a kernel of each order in turn, with ever more room, until one run has enough."""
    tried: list[Sequence[Hashable]] = []
    capacity = _FIRST_CAPACITY
    most = current_limits().nodes
    with progress("Building the decision diagram", unit="attempt") as advance:
        while True:
            for order in tried or orders:
                radices = [radix(variable) for variable in order]
                check_limit(
                    "variables", sum(radices) - len(radices), "One decision diagram needs {} variables"
                )
                if capacity == _FIRST_CAPACITY:
                    tried.append(order)
                try:
                    return work(Kernel(order, radices, min(capacity + 4 * len(order), most)))
                except OutOfNodes:
                    advance(1)
            if capacity >= most:
                raise limit_error(
                    "nodes", "The decision diagram needs more nodes in every order that was tried"
                )
            capacity *= _GROWTH
