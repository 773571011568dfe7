import time

import networkx as nx
import numpy as np
import sympy
from harness import benchmark, timed
from reference import CASES

import symrel as sr


def check_by_spanning_trees(graph, event):
    """As p falls, the reliability nears p^(nodes - 1) times the number of spanning trees (Kirchhoff)."""
    adjacency = nx.to_numpy_array(graph)
    trees = np.linalg.det((np.diag(adjacency.sum(axis=1)) - adjacency)[1:, 1:])
    p = sympy.Rational(1, 10**15)
    assert abs(sr.reliability(event, p, digits=15) / p ** (len(graph) - 1) / trees - 1) < 1e-9


@benchmark("All-terminal reliability of an 8×8 grid, exact", seconds=20, megabytes=2048)
def grid():
    graph = nx.grid_2d_graph(8, 8)
    with timed():
        event = sr.connected(graph)
        found = sr.reliability(event, "0.9")
    assert abs(found - 0.9250282165299377) < 1e-13  # Graphillion 2.1
    check_by_spanning_trees(graph, event)


@benchmark("All-terminal reliability of germany50, exact", seconds=10, megabytes=2048)
def germany50():
    path = CASES / "networks" / "germany50.gml"
    with timed():
        model = sr.load(path)
        found = sr.reliability(model, "0.9")
    assert found.is_Rational
    check_by_spanning_trees(nx.read_gml(path), model)


@benchmark("Ladders of 300 and 3,000 rungs, all-terminal, 15 digits")
def ladders():
    def seconds(rungs):
        graph = nx.ladder_graph(rungs)
        start = time.process_time()
        found = sr.reliability(sr.connected(graph), "0.9", digits=15)
        spent = time.process_time() - start
        # The last rung's ends are joined already, or are each joined to one of just two parts.
        joined, apart = 0.9, 0.1
        for _ in range(rungs - 1):
            joined, apart = 0.972 * joined + 0.729 * apart, 0.018 * joined + 0.081 * apart
        assert abs(found / joined - 1) < 1e-10
        return spent

    seconds(30)
    ratio = seconds(3000) / seconds(300)
    assert ratio <= 15
    return f"ten times the length costs {ratio:.1f} times as much (target 15)"
