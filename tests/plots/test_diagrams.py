import re

import matplotlib.pyplot as plt
import numpy as np
import oracle
import pytest
from drawn import AWKWARD, centre, faults, shown
from hypothesis import given, settings
from systems import cases

import symrel as sr


def read_dot(text):
    names = dict(re.findall(r'(n\d+) \[label="((?:[^"\\]|\\.)*)"', re.sub(r".* -> .*", "", text)))
    edges = re.findall(r'(n\d+) -> (n\d+) \[label="(.*?)"(.*)\];', text)
    steps = {
        (tail, int(state)): head for tail, head, label, _ in edges for state in re.findall(r"\d+", label)
    }
    return names, steps, {(tail, head) for tail, head, _, style in edges if "penwidth" in style}


@settings(max_examples=40)
@given(cases(multi_valued=True, most_components=4))
def test_dot_text_is_the_reduced_diagram_with_the_paths_to_0(case):
    xs, vectors = case.components, oracle.vectors(case.radices)
    place = {x.name: index for index, x in enumerate(xs)}
    names, steps, lit = read_dot(sr.to_dot(case.phi, order=xs, highlight=0))
    to_failure = set()
    for vector in vectors:
        node, path = "n0", []
        while names[node] in place:
            path.append((node, node := steps[node, vector[place[names[node]]]]))
        assert int(names[node]) == oracle.value(case.system, vector)
        to_failure.update(path if names[node] == "0" else [])
    assert lit == to_failure
    # A reduced diagram has one node for each distinct function that fixing the first components leaves.
    table = np.reshape(oracle.table(case.system, case.radices), case.radices)
    functions = {
        np.broadcast_to(table[vector[:fixed]], case.radices).tobytes()
        for vector in vectors
        for fixed in range(len(xs) + 1)
    }
    assert len(names) == len(functions)


def thick(picture):
    return {edge for edge, line in picture.lines.items() if line.get_linewidth() > 2}


def test_kostolnys_paths_to_failure():
    picture = sr.plot_diagram(sr.example("liquid-level"), highlight=0)

    def paths(node):
        if node == 0:
            return [""]
        return [
            ("q" if picture.lines[edge].get_linestyle() != "-" else "p")
            + shown(picture.labels[node])[1]
            + rest
            for edge in thick(picture)
            if edge[0] == node
            for rest in paths(edge[1])
        ]

    assert sorted(paths(next(iter(picture.shapes)))) == ["p1q2p3", "q1p2q3", "q1q2"]


@pytest.mark.parametrize("name", ["bridge", "supply", "surgery", "drone-fleet"])
def test_edges_join_their_nodes_and_cross_no_other(name):
    picture = sr.plot_diagram(sr.example(name))
    centres = {node: centre(shape) for node, shape in picture.shapes.items()}
    for (parent, child), line in picture.lines.items():
        points = line.get_path().vertices
        assert points[[0, -1]] == pytest.approx(np.array([centres[parent], centres[child]]))
        for node in centres.keys() - {parent, child}:
            assert np.linalg.norm(points - centres[node], axis=1).min() > 13
    assert faults(picture) == []


def test_the_order_is_the_users():
    phi = sr.parse("a1*b1 + a2*b2 + a3*b3")
    sizes = []
    for order in ("a1 b1 a2 b2 a3 b3", "a1 a2 a3 b1 b2 b3"):
        picture = sr.plot_diagram(phi, order=order.split())
        downwards = sorted(picture.labels.values(), key=lambda label: label.get_position()[1])
        assert list(dict.fromkeys(map(shown, downwards))) == [*order.split(), "0", "1"]
        sizes.append(len(picture.shapes))
    assert sizes == [8, 16]  # Bryant's 2n + 2 and 2^(n+1).


def test_one_state_of_a_shared_edge_is_highlighted():
    X = sr.Component("X", 4)
    picture = sr.plot_diagram(X >= 2, highlight={X: 3})
    assert [picture.labels[(X, 0), sink].get_text() for sink in (0, 1)] == ["0,1", "2,[3]"]
    assert thick(picture) == {((X, 0), 1)}


def test_names_show_as_typed():
    xs = sr.components(AWKWARD)
    picture = sr.plot_diagram(sr.series(*xs))
    assert {shown(label) for label in picture.labels.values()} == {*AWKWARD, "0", "1"}
    assert faults(picture) == []
    assert r'label="a\"&amp;lt;\\n"' in sr.to_dot(sr.components(['a"&lt;\\n'])[0])


def test_refusals():
    large = sr.at_least(20, sr.components("x1:41"))
    with pytest.raises(sr.LimitError, match=r"more than 300 nodes.*to_dot"):
        sr.plot_diagram(large)
    assert sr.to_dot(large).count(" -> ") == 2 * 20 * 21
    with pytest.raises(sr.SymrelError, match="lacks b"):
        sr.plot_diagram(sr.parse("a & b"), order=["a"])
    assert not plt.get_fignums()
