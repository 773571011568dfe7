import gc
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from math import comb

import pytest
import sympy
from reference import fraction

import symrel as sr

posix_only = pytest.mark.skipif(sys.platform != "linux", reason="needs ulimit and timers")


def run_in_two_gigabytes(*arguments, status=0):
    import strain

    command = [sys.executable, strain.__file__, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert done.returncode == status, done.stderr
    return done


@posix_only
@pytest.mark.parametrize(
    "work", ["interruption", "chain_of_gates 3000", "many_components 30000", "nested_formula 3000"]
)
def test_under_a_memory_limit(work):
    run_in_two_gigabytes(*work.split())


@posix_only
def test_python_does_not_shut_down_under_a_cancelled_task():
    assert run_in_two_gigabytes("exit_with_a_cancelled_task").stdout == "The task ended.\n"


@posix_only
def test_the_interrupted_command_does_not_wait_for_a_cancelled_task():
    done = run_in_two_gigabytes("interrupted_command", status=1)
    assert (done.stdout, done.stderr.strip()) == ("So far.\n", "Aborted!")


def test_a_diagram_too_large_for_memory_is_refused_before_it_is_made(monkeypatch):
    monkeypatch.setattr("symrel.engine.memory.free_bytes", lambda: 10**7)
    with pytest.raises(sr.LimitError, match="MB more"):
        sr.probability(sr.at_least(1000, sr.components("y:2000")), 0.5)


def test_too_many_variables():
    with sr.limits(variables=10), pytest.raises(sr.LimitError, match="12 variables"):
        sr.probability(sr.at_least(2, sr.components("x:12")), 0.5)


def test_a_deep_diagram_from_a_thread_with_a_small_stack():
    xs = sr.components("x:6000")
    event = sr.series(*xs) | sr.series(*xs[1:-1], ~xs[0], ~xs[-1])
    usual = threading.stack_size(256 * 1024)
    try:
        with ThreadPoolExecutor(1) as pool:
            found = pool.submit(sr.equivalent, event, sr.series(*xs[1:-1], sympy.Equivalent(xs[0], xs[-1])))
            assert found.result()
    finally:
        threading.stack_size(usual)


def test_calls_from_several_threads():
    def study(n):
        xs, q = sr.components(f"x:{n}"), Fraction(1, n)
        system = sr.Gate("voter", sr.at_least(3, xs))
        expected = sum(comb(n, j) * q**j * (1 - q) ** (n - j) for j in range(3, n + 1))
        assert fraction(sr.probability(system, q)) == expected
        rounded = sympy.Rational(sr.probability(system, q, digits=10 * n))
        assert abs(fraction(rounded) - expected) < Fraction(1, 10 ** (10 * n))
        assert sr.minimal_path_sets(system).count() == comb(n, 3)
        assert len(sr.terms(sr.to_sop(system))) == comb(n, 3)
        return n

    sizes = [4, 5, 6, 7, 8] * 8
    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(study, sizes)) == sizes


def test_models_and_results_pickle():
    bridge, supply = sr.example("bridge"), sr.example("supply")
    x, a, b = sr.components("x a b")
    results = [
        bridge,
        supply,
        sr.probability(bridge.structure, form="named"),
        sr.probability_bounds(bridge),
        sr.importance(bridge),
        sr.coherence(supply),
        sr.minimal_cut_sets(bridge),
        sr.prime_implicants(bridge),
        sr.critical_states(bridge, a),
        sr.explain(sr.to_sop, bridge),
        sr.solve_boolean({x: a & x | b}),
        sr.evaluator(bridge.structure),
        sr.survival_signature(bridge, {"links": bridge.components}),
    ]
    for result in results:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_errors_pickle():
    with pytest.raises(sr.SymrelError) as caught:
        sr.parse("a &")
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_many_small_queries_leave_nothing_behind():
    def objects_after(start):
        for i in range(start, start + 400):
            a, b, c = sr.components([f"a{i}", f"b{i}", f"c{i}"])
            sr.probability(sr.Gate(f"g{i}", sr.at_least(2, [a, b, c])) | (a & ~b), Fraction(1, i + 2))
        sympy.core.cache.clear_cache()
        gc.collect()
        return len(gc.get_objects())

    first = objects_after(0)
    assert objects_after(400) - first < 400
