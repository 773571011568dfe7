import pickle
from fractions import Fraction

import pytest
import sympy

import symrel as sr

a, b, c, x, y, z = sr.components("a b c x y z")
EQUATIONS = {x: a & (c | y), y: b & x}


def test_without_a_choice_the_error_names_the_cycle_and_both_meanings():
    with pytest.raises(
        sr.SymrelError, match=r'(?s)x -> y -> x.*"least": a loop cannot.*"greatest": a loop, once'
    ):
        sr.probability(sr.Model(x, 0.5, equations=EQUATIONS))
    with pytest.raises(
        sr.SymrelError, match=r'(?s)fault tree.*"least": a loop, once.*"greatest": a loop cannot'
    ):
        sr.probability(sr.Model(x, 0.5, "failure", equations=EQUATIONS))


def test_the_choices_swap_between_a_success_model_and_its_fault_tree():
    success = sr.Model(x, 0.9, equations=EQUATIONS)
    tree = sr.Model(x, 0.1, "failure", equations={x: a | c & y, y: b | x})
    assert (
        sr.reliability(success, loops="least") == sr.reliability(tree, loops="greatest") == Fraction(81, 100)
    )
    assert (
        sr.reliability(success, loops="greatest")
        == sr.reliability(tree, loops="least")
        == Fraction(891, 1000)
    )


def test_unknowns_are_not_components_and_a_definition_off_any_loop_needs_no_choice():
    assert sr.Model(x, equations=EQUATIONS).components == (a, b, c)
    assert sr.probability(sr.Model(z, 0.5, equations={z: a & b, x: x & z})) == Fraction(1, 4)


def test_a_loop_event_pickles_and_takes_substitutions():
    model = sr.Model(x, equations=EQUATIONS, loops="greatest")
    event = model.structure
    assert pickle.loads(pickle.dumps(event)) is event
    assert pickle.loads(pickle.dumps(model)) == model
    assert event.free_symbols == {a, b, c}
    assert sr.equivalent(event.subs(b, ~c), a)
    assert event.subs({a: True, b: 1, c: False}) is sympy.true
    assert sympy.lambdify([a, b, c], event)(True, True, False)


def test_inputs_may_have_the_names_of_the_loops_own_slots():
    first, second = sr.components("unknown0 input0")
    assert sr.equivalent(sr.Model(x, equations={x: first & x | ~second}, loops="least").structure, ~second)


def test_a_loop_without_inputs():
    assert [
        sr.probability(sr.Model(x, equations={x: x}), loops=choice) for choice in ("least", "greatest")
    ] == [0, 1]


def test_each_loop_takes_the_choice_given_the_loops_before_it():
    model = sr.Model(y, equations={x: a | b & x, y: ~x | c & y}, loops="least")
    assert sr.equivalent(model.structure, ~a)


def test_unknowns_in_arithmetic():
    model = sr.Model(x + y + c, 0.5, equations={x: a | x & b, y: x + y + c >= 2}, loops="least")
    assert sr.state_probabilities(model) == (Fraction(1, 4), Fraction(1, 2), 0, Fraction(1, 4))


def test_a_loop_through_a_negation():
    with pytest.raises(sr.SymrelError, match="no solution when a = 1"):
        sr.probability(sr.Model(x, equations={x: ~x & a}, loops="least"))
    with pytest.raises(sr.SymrelError, match="no greatest one when a = 1, b = 1"):
        sr.probability(sr.Model(x, equations={x: ~y & a, y: ~x & b}, loops="greatest"))
    assert sr.equivalent(sr.Model(x, equations={x: ~y & a, y: ~x & ~a & b}, loops="least").structure, a)


def test_a_long_loop_needs_no_deep_recursion():
    unknowns, parts = sr.components("y:1100"), sr.components("x:1100")
    equations = {unknowns[i]: parts[i] & unknowns[i - 1] for i in range(1100)}
    assert sr.probability(sr.Model(unknowns[0], 0.5, equations=equations), loops="greatest") == Fraction(
        1, 2**1100
    )


def test_the_cyclic_fault_tree(cases):
    tree = sr.load(cases / "mef" / "cyclic_tree.xml")
    with pytest.raises(sr.SymrelError, match=r"TrainOne -> TrainTwo|TrainTwo -> TrainOne"):
        sr.probability(tree, 0.1)
    assert sr.probability(tree, 0.1, loops="least") == 1 - Fraction(9, 10) ** 4
    assert sr.probability(tree, 0.1, loops="greatest") == 1


def test_an_unknown_defined_by_its_name_and_by_its_symbol():
    with pytest.raises(sr.SymrelError, match="x is defined twice"):
        sr.Model(x, equations={"x": a, x: b})
