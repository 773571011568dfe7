"""Grids and backbone networks, against Graphillion."""

from functools import partial

from peer_rows import WARM_UP, Row
from reference import CASES

BACKBONES = ("abilene", "polska", "nobel-eu", "cost266", "germany50")
NETWORKS = (
    *(f"grid-{side}" for side in (4, 6, 8, 9, 10)),
    *(name for name in BACKBONES if (CASES / "networks" / f"{name}.gml").exists()),
)


def network(name, is_all_terminal):
    """The graph, and its terminals: all nodes, or two that lie farthest apart."""
    import networkx as nx

    if name in BACKBONES:
        graph = nx.read_gml(CASES / "networks" / f"{name}.gml")
    else:
        graph = nx.complete_graph(5) if name == WARM_UP else nx.grid_2d_graph(*[int(name[5:])] * 2)
    graph = nx.convert_node_labels_to_integers(nx.Graph(graph.edges) if name in BACKBONES else graph, 1)
    if is_all_terminal:
        return graph, list(graph)
    first = nx.periphery(graph)[0]
    distances = nx.shortest_path_length(graph, first)
    return graph, [first, max(distances, key=distances.get)]


def narrow_order(graph):
    """The edges in the best of many orders: the nodes' own, and a greedy one from each node."""

    near = {node: set(graph[node]) for node in graph}

    def greedy(start):
        def frontier_with(node):
            return [other for other in (*frontier, node) if (near[other] & left) - {node}]

        order, frontier, left = [start], [start], set(graph) - {start}
        while left:
            options = sorted(left & set().union(*map(near.get, frontier)))
            order.append(min(options, key=lambda node: (len(frontier_with(node)), len(near[node] & left))))
            frontier = frontier_with(order[-1])
            left.remove(order[-1])
        return order

    def edges(nodes, by_later_end):
        place = {node: index for index, node in enumerate(nodes)}
        return sorted(graph.edges, key=lambda edge: sorted(map(place.get, edge), reverse=by_later_end))

    def cost(order):
        left, frontier, total = dict(graph.degree), set(), 0
        for edge in order:
            for node in edge:
                left[node] -= 1
            frontier = {node for node in (*frontier, *edge) if left[node]}
            total += 3 ** len(frontier)
        return total

    orders = [list(graph), *map(greedy, graph)]
    return min((edges(nodes, by_later_end) for nodes in orders for by_later_end in (False, True)), key=cost)


def symrel_reliability(is_all_terminal, name, clock):
    import symrel as sr

    graph, terminals = network(name, is_all_terminal)
    with clock:
        found = sr.reliability(sr.connected(graph, terminals), "0.9")
    assert found.is_Rational
    return [float(found)]


def graphillion_reliability(is_all_terminal, name, clock):
    from graphillion import GraphSet

    graph, terminals = network(name, is_all_terminal)
    edges = narrow_order(graph)
    with clock:
        GraphSet.set_universe(edges, traversal="as-is")
        return [GraphSet.reliability(dict.fromkeys(edges, 0.9), terminals)]


ROWS = [
    Row(
        f"graphillion-{kind}",
        f"Grids and backbones: {kind} reliability at p = 0.9, exact in symrel",
        "Graphillion",
        NETWORKS,
        partial(symrel_reliability, kind == "all-terminal"),
        partial(graphillion_reliability, kind == "all-terminal"),
        target=2,
        environments=({"OMP_NUM_THREADS": "1"}, {}),
    )
    for kind in ("all-terminal", "two-terminal")
]
