"""Passes that keep a circuit's function and make its diagram cheaper to build."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from symrel.engine.circuit import TRUE, Circuit, Kind

Pass = tuple[Circuit, list[int]]


def simplify(circuit: Circuit, roots: Sequence[int]) -> Pass:
    return group_companions(*merge_like_gates(circuit, roots))


def _copy(
    circuit: Circuit,
    roots: Sequence[int],
    nodes: Sequence[int],
    conjoin: Callable[[Circuit, int, Callable[[int], int]], int],
) -> Pass:
    """A new circuit, in which ``conjoin(new, node, translate)`` makes each conjunction."""
    new, edges = Circuit(), {TRUE: TRUE}

    def translate(edge: int) -> int:
        return edges[edge] if edge > 0 else -edges[-edge]

    for node in nodes:
        kind, data, inputs = circuit.kinds[node], circuit.data[node], circuit.inputs[node]
        if kind is Kind.AND:
            edges[node] = conjoin(new, node, translate)
        elif kind is Kind.COMPONENT:
            edges[node] = new.component(data)
        elif kind is Kind.STATES:
            edges[node] = new.in_states(circuit.data[inputs[0]], data)
        elif kind is Kind.RECIPE:
            edges[node] = new.recipe(data, map(translate, inputs))
    return new, [translate(root) for root in roots]


def merge_like_gates(circuit: Circuit, roots: Sequence[int]) -> Pass:
    """A conjunction that only another conjunction uses becomes part of it."""
    nodes = circuit.cone(roots)
    uses = Counter(abs(edge) for node in nodes for edge in circuit.inputs[node])
    uses.update(map(abs, roots))
    absorbed = {
        edge
        for node in nodes
        if circuit.kinds[node] is Kind.AND
        for edge in circuit.inputs[node]
        if edge > 0 and circuit.kinds[edge] is Kind.AND and uses[edge] == 1
    }

    def conjoin(new: Circuit, node: int, translate: Callable[[int], int]) -> int:
        flat, pending = [], [node]
        while pending:
            edge = pending.pop()
            if edge == node or edge in absorbed:
                pending += reversed(circuit.inputs[edge])
            else:
                flat.append(translate(edge))
        return new.all_of(flat)

    return _copy(circuit, roots, [node for node in nodes if node not in absorbed], conjoin)


def group_companions(circuit: Circuit, roots: Sequence[int]) -> Pass:
    """Independent inputs that always occur together become one conjunction, which is then a module."""
    nodes = circuit.cone(roots)
    independent = find_modules(circuit, roots)
    users: dict[int, list[int]] = defaultdict(list)
    for node in nodes:
        for edge in circuit.inputs[node]:
            users[edge].append(node)
    by_users = defaultdict(list)
    for edge, parents in users.items():
        is_free = abs(edge) in independent and -edge not in users and edge not in roots and -edge not in roots
        if is_free and all(circuit.kinds[parent] is Kind.AND for parent in parents):
            by_users[tuple(parents)].append(edge)
    companions = {edge: group for group in by_users.values() if len(group) > 1 for edge in group}

    def conjoin(new: Circuit, node: int, translate: Callable[[int], int]) -> int:
        groups = (
            companions.get(edge, [edge])
            for edge in circuit.inputs[node]
            if companions.get(edge, [edge])[0] == edge
        )
        return new.all_of([new.all_of(map(translate, group)) for group in groups])

    return _copy(circuit, roots, nodes, conjoin)


def find_modules(circuit: Circuit, roots: Sequence[int]) -> set[int]:
    """The nodes through which alone everything beneath them is reached, by Dutuit and Rauzy's two passes."""
    inputs = circuit.inputs
    entered, left, last_seen = ([0] * len(inputs) for _ in range(3))
    clock = 0
    stack = [(0, iter(roots))]
    while stack:
        for edge in stack[-1][1]:
            node = abs(edge)
            clock += 1
            last_seen[node] = clock
            if not entered[node]:
                entered[node] = clock
                stack.append((node, iter(inputs[node])))
                break
        else:
            clock += 1
            left[stack.pop()[0]] = clock
    earliest, latest = entered[:], last_seen[:]
    modules = set()
    for node in range(2, len(inputs)):
        if entered[node]:
            below = [abs(edge) for edge in inputs[node] if abs(edge) != TRUE]
            first = min((earliest[child] for child in below), default=entered[node] + 1)
            last = max((latest[child] for child in below), default=0)
            if entered[node] < first and last < left[node]:
                modules.add(node)
            earliest[node], latest[node] = min(earliest[node], first), max(latest[node], last)
    return modules
