"""Random small networks, and whether they join their terminals, by plain search in every state."""

from itertools import product

import networkx as nx


def random_network(rng, most_nodes=7, most_parts=11):
    """A graph of any kind, its terminals, what fails, and its components' names, some of which repeat."""
    graph = rng.choice([nx.Graph, nx.MultiGraph, nx.DiGraph, nx.MultiDiGraph])()
    size = rng.randint(1, most_nodes)
    names = [f"c{index}" for index in range(most_parts)]
    supply = rng.sample(names, len(names))

    def attributes():
        if not supply or rng.random() < 0.12:
            return {"perfect": True} if rng.random() < 0.6 else {"name": rng.choice(names)}
        return {"name": supply.pop()}

    failing = rng.choice(["edges", "edges", "nodes", "both"])
    graph.add_nodes_from((node, attributes() if failing != "edges" else {}) for node in range(size))
    for _ in range(rng.randint(size - 1, (4 if graph.is_directed() else 3) * size)):
        graph.add_edge(rng.randrange(size), rng.randrange(size), **attributes() if failing != "nodes" else {})
    terminals = rng.choice(
        [None, *(rng.sample(range(size), min(size, k)) for k in (2, 2, 3, rng.randint(1, 7)))]
    )
    return graph, terminals, failing, names


def joins(graph, terminals, failing, working):
    def is_up(attributes, can_fail):
        return not can_fail or attributes.get("perfect") or attributes["name"] in working

    nodes = {node for node, data in graph.nodes(data=True) if is_up(data, failing != "edges")}
    arcs = [(a, b) for a, b, data in graph.edges(data=True) if is_up(data, failing != "nodes")]
    arcs += [] if graph.is_directed() else [(b, a) for a, b in arcs]
    wanted = list(graph) if terminals is None else terminals
    for source in wanted if terminals is None and graph.is_directed() else wanted[:1]:
        reached = {source} & nodes
        while more := {b for a, b in arcs if a in reached and b in nodes} - reached:
            reached |= more
        if not reached.issuperset(wanted):
            return False
    return True


def table(graph, terminals, failing, names):
    return [
        int(joins(graph, terminals, failing, {name for name, state in zip(names, x, strict=True) if state}))
        for x in product((0, 1), repeat=len(names))
    ]
