import numpy as np
import oracle
import pytest
import sympy
from drawn import AWKWARD, centre, faults, shown
from hypothesis import given, settings
from systems import cases

import symrel as sr
from symrel.plots.parts import parts_of

a, b, c, d = sr.components("a b c d")


def tables_of(parts, xs, dual):
    """The truth table of the top part, by the meaning of each symbol."""
    opened = {(part.gate, part.is_gate_negated): part for part in parts if part.kind != "repeat"}

    def table(part):
        if part.kind == "repeat":
            return table(opened[part.gate, part.is_gate_negated])
        if not part.inputs:
            is_plain = (part.event.args[0] if isinstance(part.event, sympy.Not) else part.event).is_Symbol
            return np.array(sr.truth_table(part.event, xs)) ^ (dual and is_plain)
        true = sum(table(inner) for inner in part.inputs)
        rules = {"and": true == len(part.inputs), "or": true > 0, "pass": true, "not": 1 - true}
        rules |= {"xor": true % 2, "xnor": 1 - true % 2, "count": np.isin(true, part.counts)}
        return rules[part.kind].astype(int)

    return table(parts[0]).tolist()


@settings(max_examples=40)
@given(cases(most_components=4))
def test_the_standard_gates_make_the_same_function(case):
    expected = oracle.table(case.system, case.radices)
    for dual, is_tree in oracle.vectors([2, 2]):
        with sr.limits(drawing_size=5000):
            parts = parts_of(case.phi, dual=bool(dual), depth=None, is_tree=bool(is_tree))
        assert tables_of(parts, case.components, bool(dual)) == [value ^ dual for value in expected]
        assert is_tree or {part.kind for part in parts} <= {"and", "or", "count", "event", "constant"}


def read(picture, key=()):
    inputs = [read(picture, place) for place in picture.lines if place[:-1] == key]
    name = shown(picture.labels[key]).replace("\n", " ") if key in picture.labels else ""
    kind = picture.shapes[key].get_label() if key in picture.shapes else "pass"
    return name if kind == "event" else f"{name}:{kind}({', '.join(inputs)})".lstrip(":")


def test_a_shared_gate_is_opened_once():
    power = sr.Gate("power", a & b)
    top = sr.Gate("top", power | sr.at_least(2, [power, c, ~(c ^ d)]))
    picture = sr.plot_fault_tree(sr.Model(top, sense="failure"))
    assert read(picture) == "top:or(power:and(a, b), 2/3(c, power:repeat(), not(xor(c, d))))"
    assert read(sr.plot_fault_tree(top, depth=1)) == "top:or(power:closed(), closed())"
    for key, line in picture.lines.items():
        ends = line.get_path().vertices[[0, -1], 0]
        assert ends == pytest.approx([centre(picture.shapes[place])[0] for place in (key[:-1], key)])
    assert faults(picture) == []


def test_a_success_model_gives_the_tree_of_its_failure():
    picture = sr.plot_fault_tree(sr.Model(a & ~b & sr.at_least(2, sr.components("x1:5"))))
    assert read(picture) == "system fails:or(a fails, b works, 3/4(x1 fails, x2 fails, x3 fails, x4 fails))"


def places(picture):
    return {shown(picture.labels[key]): centre(shape) for key, shape in picture.shapes.items()}


@pytest.mark.parametrize("system", [a & (b | c) & d, sr.Model(a | b & c | d, sense="failure")])
def test_blocks_in_series_and_in_parallel(system):
    at = places(sr.plot_blocks(system))
    assert at["a"][1] == at["d"][1] == pytest.approx((at["b"][1] + at["c"][1]) / 2)
    assert at["b"][0] == at["c"][0] and at["b"][1] < at["c"][1]
    assert len({at[name][0] for name in "abd"}) == 3


def test_blocks_of_a_multi_state_system():
    X, Y, Z = sr.components("X Y Z", states=3)
    at = places(sr.plot_blocks(sr.series(X, sr.parallel(Y, Z)), level=2))
    assert set(at) == {r"$X\{2\}$", r"$Y\{2\}$", r"$Z\{2\}$"}
    assert at[r"$Y\{2\}$"][0] == at[r"$Z\{2\}$"][0] > at[r"$X\{2\}$"][0]


@pytest.mark.parametrize("plot", [sr.plot_fault_tree, sr.plot_blocks])
def test_names_show_as_typed(plot):
    xs = sr.components(AWKWARD)
    picture = plot(sr.Gate("$top_$", xs[0] | xs[1] & sr.Gate("<inner>", sr.at_least(2, xs[2:]))))
    texts = {shown(text).replace("\n", "") for text in picture.ax.texts}
    assert {*AWKWARD, "$top_$", "<inner>"} <= texts
    assert faults(picture) == []


@pytest.mark.parametrize("plot", [sr.plot_fault_tree, sr.plot_blocks])
def test_a_deep_model_is_refused_with_advice_that_works(plot):
    top = a
    for number in range(3000):
        top = sr.Gate(f"g{number}", (sympy.And, sympy.Or)[number % 2](top, sympy.Symbol(f"e{number}")))
    with pytest.raises(sr.LimitError, match="first 149 levels with depth="):
        plot(top)
    assert "g2996" in map(shown, plot(top, depth=3).ax.texts)


def test_the_top_of_an_industrial_tree(cases):
    assert faults(sr.plot_fault_tree(sr.load(cases / "aralia" / "chinese.xml"))) == []


@pytest.mark.parametrize("plot", [sr.plot_fault_tree, sr.plot_blocks])
@pytest.mark.parametrize("table", ["01-1", "02-1"])
def test_a_partial_table_is_not_completed_silently(plot, table):
    with pytest.raises(sr.SymrelError, match="unspecified"):
        plot(sr.from_table(table, [a, b]))


def test_the_top_of_a_multi_state_tree_names_the_event_that_is_drawn():
    phi = sympy.Min(*sr.components("X Y", states=3))
    for sense, top, leaf in [("success", "below 2", "0,1"), ("failure", "at 2 or above", "2")]:
        labels = sr.plot_fault_tree(sr.Model(phi, sense=sense), level=2).labels
        assert [labels[key].get_text() for key in [(), (0,)]] == [f"system {top}", rf"$X\{{{leaf}\}}$"]
