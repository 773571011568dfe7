"""Variable orders drawn from the shape of a circuit. No single rule wins, so several are raced."""

from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence

from symrel.engine.circuit import Circuit, Kind


def candidate_orders(circuit: Circuit, roots: Sequence[int], leaves: Container[int]) -> Iterator[list[int]]:
    """Distinct orders of the leaves under the roots, the most promising first."""
    nodes = [node for node in circuit.cone(roots, leaves) if node > 1]
    weight: dict[int, float] = {1: 0}
    uses: Counter[int] = Counter()
    for node in nodes:
        below = [] if node in leaves else [abs(edge) for edge in circuit.inputs[node]]
        weight[node] = min(sum(weight[child] for child in below), 1e300) or 1
        uses.update(below)
    rules: list[Callable[[int], object]] = [
        lambda node: weight[node],
        lambda node: -weight[node],
        lambda node: -uses[node],
        lambda node: 0,
    ]
    seen = []
    for rule in rules:
        order = depth_first(circuit, roots, leaves, rule)
        if order not in seen:
            seen.append(order)
            yield order


def depth_first(
    circuit: Circuit, roots: Sequence[int], leaves: Container[int], rank: Callable[[int], object]
) -> list[int]:
    order, visited = [], {1}
    pending = [abs(root) for root in reversed(roots)]
    while pending:
        node = pending.pop()
        if node in visited:
            continue
        visited.add(node)
        if node in leaves:
            order.append(node)
            continue
        below = [abs(edge) for edge in circuit.inputs[node]]
        if not (circuit.kinds[node] is Kind.RECIPE and circuit.data[node].keeps_order):
            below.sort(key=rank)  # type: ignore[arg-type]
        pending += reversed(below)
    return order
