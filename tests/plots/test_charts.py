import matplotlib.pyplot as plt
import networkx as nx
import numpy as np
import pytest
import sympy
from drawn import AWKWARD, centre, faults, shown

import symrel as sr

a, b, c = sr.components("a b c")


def test_bars_are_ranked_and_as_long_as_their_values():
    picture = sr.plot_importance(a & (b | c), {a: 0.9, b: 0.5, c: 0.8})
    assert {x: bar.get_width() for x, bar in picture.shapes.items()} == pytest.approx(
        {a: 0.9, c: 0.45, b: 0.18}
    )
    assert [shown(label) for label in picture.ax.get_yticklabels()] == ["a", "c", "b"]
    assert picture.ax.yaxis_inverted() and "Birnbaum" in picture.ax.get_xlabel()


def test_bars_that_are_left_out_or_infinite_say_so():
    picture = sr.plot_importance(sr.importance(a | b & c, 0.5, "rrw"), most=2)
    assert "2 largest of 3" in picture.ax.get_xlabel()
    assert picture.labels[a].get_text() == "∞" and picture.shapes[a].get_hatch()
    assert picture.shapes[b].get_width() == pytest.approx(1.5)


def test_bars_show_names_as_typed():
    picture = sr.plot_importance(sr.series(*sr.components(AWKWARD)))
    assert set(map(shown, picture.ax.get_yticklabels())) == set(AWKWARD)
    assert faults(picture) == []


def test_reliability_and_hazard_of_two_parts_in_parallel():
    law = sr.exponential(0.01)
    t, drawn = sr.plot_reliability(a | b, law).lines[1].get_data()
    assert drawn == pytest.approx(1 - (1 - np.exp(-t / 100)) ** 2)
    assert drawn[0] == 1 and 0.001 < drawn[-1] < 0.05
    t, drawn = sr.plot_hazard(a | b, law, until=250).lines[1].get_data()
    assert t[-1] == 250 and drawn == pytest.approx(0.02 * (1 - np.exp(-t / 100)) / (2 - np.exp(-t / 100)))


def test_an_infinite_hazard_leaves_a_gap():
    t, drawn = sr.plot_hazard(a, sr.weibull(shape=0.5, scale=1), until=1).lines[1].get_data()
    assert np.isnan(drawn[0]) and drawn[1:] == pytest.approx(0.5 / np.sqrt(t[1:]))


def test_a_fault_tree_over_its_mission_time():
    tree = sr.Model(a & b, sr.exponential(1e-9), "failure", time=10)
    t, drawn = sr.plot_reliability(tree, of="unreliability").lines[1].get_data()
    assert t[-1] == 10 and drawn == pytest.approx((1e-9 * t) ** 2, rel=1e-6, abs=0)


def test_curves_on_shared_axes_differ_in_dashes():
    first = sr.plot_reliability(a & b, label="_series $1$")
    second = sr.plot_reliability(a | b, label="parallel", ax=first.ax)
    p, drawn = first.lines[1].get_data()
    assert drawn == pytest.approx(p**2) and p[-1] == 1
    assert first.lines[1].get_linestyle() != second.lines[1].get_linestyle()
    assert list(map(shown, first.ax.get_legend().get_texts())) == ["_series $1$", "parallel"]


def test_a_multi_state_system_has_a_curve_for_each_level():
    lines = sr.plot_reliability(sr.levels(a | b, a & b)).lines
    p = lines[1].get_xdata()
    assert lines[1].get_ydata() == pytest.approx(2 * p - p**2) and lines[2].get_ydata() == pytest.approx(p**2)


def test_degradation_runs_and_their_band():
    blocks = [sr.Block(name, mean_life=900, initial_reliability=0.99, danger=0.6) for name in "ab"]
    result = sr.degrade(sr.DegradationModel(a & b, blocks, [("a", "b")], step=30, steps=6), runs=20)
    picture, runs = sr.plot_degradation(result, band=(0, 1)), result.system["system"].runs
    t, uncoupled = picture.lines["uncoupled"].get_data()
    assert uncoupled == pytest.approx(1 - 0.99**2 * np.exp(-2 * t / 900))
    assert picture.lines["mean"].get_ydata() == pytest.approx(runs.mean(axis=0))
    border = picture.shapes["band"].get_paths()[0].vertices
    for step, time in enumerate(t):
        assert set(border[border[:, 0] == time, 1]) == {runs[:, step].min(), runs[:, step].max()}
    assert sr.plot_degradation(result, of=a).lines["uncoupled"].get_ydata() == pytest.approx(
        1 - 0.99 * np.exp(-t / 900)
    )


@pytest.fixture
def plant():
    """Matsuoka's Figure 5, with the data of the papers' notes."""

    def unit(name, kind, demand, standby, operating, starts, support=None):
        rates = {"standby_rate": standby, "operating_rate": operating}
        return sr.Unit(name, kind, support=support, starts=starts, demand=demand, **rates)

    return sr.StartupSystem(
        [
            unit("A", "self-sustained", 0.9, 0.001, 0.01, [10, 50]),
            unit("B", "self-sustained", 0.8, 0.002, 0.005, [30]),
            unit("C", "generative", 0.7, 0.001, 0.002, [20, 40], "A | B"),
        ]
    )


def test_start_up_lanes(plant):
    picture = sr.plot_startup(plant, until=100)
    assert [list(signals.get_xdata()) for signals in picture.shapes.values()] == [[10, 50], [30], [20, 40]]
    t, heights = picture.lines["B"].get_data()
    assert (heights - 1) / 0.7 == pytest.approx(np.where(t >= 30, 0.8 * np.exp(-0.06 - 0.005 * (t - 30)), 0))
    assert picture.labels["C"].get_text() == "0.4989"
    assert faults(picture) == []


def test_symbolic_start_times_are_evenly_spaced():
    t = sympy.Symbol("t", positive=True)
    units = [
        sr.Unit("A", "self-sustained", starts=[t, 9 * t]),
        sr.Unit("B", "self-sustained", starts=[2 * t]),
    ]
    picture = sr.plot_startup(sr.StartupSystem(units))
    assert [list(signals.get_xdata()) for signals in picture.shapes.values()] == [[1, 3], [2]]
    assert not picture.lines


def test_only_arrows_on_a_loop_are_thick():
    equations = {"p_1": "grid | w", "w": "p_1 & v", "v": "v | u", "u": "k", "$x$": "w & u"}
    picture = sr.plot_supports(equations)
    looped, plain = (
        {("p_1", "w"), ("w", "p_1"), ("v", "v")},
        {("v", "w"), ("u", "v"), ("w", "$x$"), ("u", "$x$")},
    )
    assert {edge: line.get_linewidth() > 2 for edge, line in picture.lines.items()} == {
        edge: edge in looped for edge in looped | plain
    }
    for (tail, head), line in picture.lines.items():
        for name, end in ((tail, 0), (head, -1)):
            assert picture.shapes[name].get_bbox().padded(14).contains(*line.get_path().vertices[end])
    assert list(map(shown, picture.labels.values())) == list(equations)
    assert faults(picture) == []


def test_a_plants_supports(plant):
    assert set(sr.plot_supports(plant).lines) == {("A", "C"), ("B", "C")}


def test_the_bridge_is_drawn_by_importance():
    bridge = nx.Graph([("s", "u"), ("s", "v"), ("u", "v"), ("u", "t"), ("v", "t")])
    picture = sr.plot_network(sr.connected(bridge, ["s", "t"]), 0.9)
    # The cross link is critical with probability 2p²q², and each other with pq(1 + 2pq).
    assert {picture.labels[edge].get_text() for edge in picture.lines} == {"0.106", "0.0162"}
    assert min(picture.lines, key=lambda edge: picture.lines[edge].get_linewidth()) == ("u", "v", 0)
    assert max(picture.lines, key=lambda edge: sum(picture.lines[edge].get_edgecolor())) == ("u", "v", 0)
    for (tail, head, _), line in picture.lines.items():
        ends = [centre(picture.shapes[node]) for node in (tail, head)]
        assert line.get_path().vertices[[0, -1]] == pytest.approx(np.array(ends))
    assert faults(picture) == []


def test_an_edge_bends_round_a_node_in_its_way():
    picture = sr.plot_network(sr.connected(nx.cycle_graph(3)), positions={n: (n, 0) for n in range(3)})
    assert (
        np.linalg.norm(picture.lines[0, 2, 0].get_path().vertices - centre(picture.shapes[1]), axis=1).min()
        > 12
    )


@pytest.mark.parametrize("graph", [nx.complete_graph(4), nx.complete_graph(6), nx.petersen_graph()])
def test_the_values_of_crossing_edges_stand_clear(graph):
    picture = sr.plot_network(sr.connected(graph, [0, 1]), 0.9)
    assert faults(picture) == [] and picture.lines.keys() <= picture.labels.keys()


def test_an_importance_too_small_for_a_float_is_not_called_zero():
    labels = sr.plot_importance({a: 1, b: sympy.Rational(1, 10**400), c: 0}).labels
    assert [labels[x].get_text() for x in (a, b, c)] == ["1", "≈ 0", "0"]


def test_a_networks_scale_ends_at_the_greatest_value_that_is_drawn():
    picture = sr.plot_network(sr.connected(nx.cycle_graph(4), [0, 2]) & a, 0.9)
    # An edge is critical if a and its partner work, and the other path does not: 0.9 * 0.9 * 0.19.
    assert [text.get_text() for text in picture.ax.texts[-3:-1]] == ["0", "0.154"]


def test_a_number_labels_a_curve():
    assert [sr.plot_reliability(a, label=k).lines[1].get_label() for k in (0, 3)] == ["0", "3"]


def test_a_passive_unit_leaves_no_blank_under_the_lanes():
    units = [sr.Unit("a", "self-sustained", starts=[1]), sr.Unit("b", "transmitter", support="a")]
    picture = sr.plot_startup(sr.StartupSystem(units))
    picture.figure.canvas.draw()
    assert picture.ax.get_position().y0 < 0.25


def test_failing_nodes_at_given_positions():
    graph, positions = nx.path_graph(AWKWARD[:3]), dict(zip(AWKWARD, [(0, 0), (1, 1), (2, 0)], strict=False))
    picture = sr.plot_network(sr.connected(graph, AWKWARD[:2], "nodes"), positions=positions)
    first, second, third = (picture.shapes[name] for name in AWKWARD[:3])
    assert first.get_facecolor() == second.get_facecolor() != third.get_facecolor()
    assert centre(second)[1] < centre(first)[1] == pytest.approx(centre(third)[1])
    assert [shown(picture.labels[name]) for name in graph] == list(graph)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: sr.plot_importance(a & b, sympy.Symbol("p")), "needs numbers.*holds p"),
        (lambda: sr.plot_importance({a: 1}, 0.5), "already computed"),
        (lambda: sr.plot_importance({a: 10**400}), "too large to draw"),
        (lambda: sr.plot_reliability(a & b, 0.9), "only constants"),
        (lambda: sr.plot_reliability(a, sr.exponential(sympy.Symbol("rate"))), "holds rate"),
        (lambda: sr.plot_reliability(a, sr.exponential(0)), "does not change"),
        (lambda: sr.plot_reliability(a, sr.exponential(1), until=0), "above zero"),
        (lambda: sr.plot_hazard(a, 0.9), "needs lifetime laws"),
        (lambda: sr.plot_network(nx.path_graph(2)), "symrel.connected"),
        (lambda: sr.plot_network(a & b), "one network"),
        (lambda: sr.plot_network(sr.connected(nx.path_graph(2)), positions={0: (0, 0)}), "none for 1"),
        (lambda: sr.plot_network(sr.connected(nx.path_graph(400))), "drawing_size.*plot_importance"),
        (lambda: sr.plot_supports(sr.Model(a)), "no equations"),
        (lambda: sr.plot_startup(a), "takes a StartupSystem"),
        (lambda: sr.plot_degradation(a), "result of symrel.degrade"),
    ],
)
def test_bad_input_leaves_no_figure(draw, message):
    with pytest.raises(sr.SymrelError, match=message):
        draw()
    assert not plt.get_fignums()
