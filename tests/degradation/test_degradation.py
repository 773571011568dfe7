import csv
import io
import pickle
from itertools import pairwise
from math import exp

import mpmath
import networkx as nx
import numpy as np
import pytest
import sympy
from click.testing import CliRunner

import symrel as sr
from symrel.cli.main import main

a, b, c = sr.components("a b c")


def block(name, **changes):
    return sr.Block(name, **{"mean_life": 27_000, "initial_reliability": 0.996, "danger": 0.8} | changes)


def chain(count=4, **changes):
    xs = sr.components(f"x:{count}")
    return sr.DegradationModel(
        sr.series(*xs), map(block, xs), pairwise(xs), **{"step": 10_000, "steps": 3} | changes
    )


def single(steps=6, **duty):
    return sr.DegradationModel(a, [block(a, **duty)], step=10_000, steps=steps)


def failure(mean, sigma, tolerance=1):
    """Equation (9)."""
    return 1 - mpmath.ncdf((tolerance - mean) / sigma) + mpmath.ncdf((-tolerance - mean) / sigma)


def membership(value, d, b):
    knots = [0, d / 2, d, (d + b) / 2, b]
    return np.interp(abs(value), knots, [1, 0.5, 1, 0.5, 1])


def test_the_papers_values_to_20_digits():
    start = chain().uncoupled(1)
    assert str(block(a).sigma(digits=20)) == "0.34744399052232166839"
    assert str(block(a).drift(10_000, digits=20)) == "0.82996486372301009757"
    assert str(sr.unreliability(single().uncoupled(1), digits=20)) == "0.31228336372479925220"
    assert str(sr.unreliability(start, digits=20)) == "0.77631435136782275572"


@pytest.mark.parametrize("reliability", ["0.01", "0.5", "0.996", "0.999999999999999999999999"])
@pytest.mark.parametrize("wear", ["1e-12", "0.3", "40"])
def test_sigma_and_drift_satisfy_equation_9(reliability, wear):
    part = block(a, initial_reliability=reliability, mean_life=1, tolerance=5)
    with mpmath.workdps(100):
        sigma, mean = mpmath.mpf(part.sigma(digits=80)), mpmath.mpf(part.drift(wear, digits=80))
        assert abs(1 - failure(0, sigma, 5) - mpmath.mpf(reliability)) < 1e-75
        assert (
            abs((1 - failure(mean, sigma, 5)) / mpmath.mpf(reliability) - mpmath.exp(-mpmath.mpf(wear)))
            < 1e-75
        )


@pytest.mark.parametrize("reliability", ["0.01", "0.996", "0.999999999999999999999999"])
@pytest.mark.parametrize("step", ["1e-5", "0.3", "2000", "1e9"])
def test_the_floats_of_a_run_follow_mpmath(reliability, step):
    part = block(a, initial_reliability=reliability, mean_life=1)
    drift = (
        sr.degrade(sr.DegradationModel(a, [part], step=step, steps=1), runs=1, coupled=False)
        .blocks["a"]
        .drift
    )
    assert drift[0].tolist() == pytest.approx([0, float(part.drift(step))], rel=1e-7)


@pytest.mark.parametrize("off", [{"w": (0, 0, 0)}, {"u": (0, 0, 0)}, {}])
def test_without_coupling_a_run_is_the_closed_form(off):
    paths = sr.degrade(chain(steps=8, **off), runs=3, coupled=bool(off)).system["system"]
    expected = [1 - (0.996 * exp(-step * 10 / 27)) ** 4 for step in range(9)]
    for curve in (*paths.runs, paths.uncoupled, paths.mean, *paths.quantile([0.1, 0.9])):
        assert curve == pytest.approx(expected, rel=1e-13)


def star_of_trouble(links, **changes):
    """After one step only x0 is in danger, and so many samples leave no doubt of it."""
    xs = sr.components("x:6")
    lives = [27_000, *[200_000] * 5]
    blocks = [block(x, mean_life=life, tolerance=2, danger=1.5) for x, life in zip(xs, lives, strict=True)]
    options = {"step": 10_000, "steps": 2, "samples": 10_000, "w": (0, 0.05, 0.07)} | changes
    return sr.degrade(sr.DegradationModel(sr.series(*xs), blocks, links(xs), **options), runs=4, seed=3)


@pytest.mark.parametrize(
    ("links", "weights"),
    [
        (pairwise, [0.21, 0.1, 0.05, 0, 0, 0]),
        (lambda xs: nx.cycle_graph(xs), [0.21, 0.1, 0.05, 0, 0.05, 0.1]),
        (lambda xs: nx.cycle_graph(xs, nx.DiGraph), [0.21, 0.1, 0.05, 0, 0, 0]),
        (lambda xs: nx.complete_graph(xs[:3]), [0.21, 0.1, 0.1, 0, 0, 0]),
    ],
)
def test_a_block_in_danger_moves_its_neighbours_by_equation_13_and_no_others(links, weights):
    result = star_of_trouble(links)
    for part, weight in zip(result.model.blocks, weights, strict=True):
        paths, sigma = result.blocks[part.name], float(part.sigma())
        assert paths.in_danger[:, :2].tolist() == [[False, part.name == "x0"]] * 4
        sampled = paths.sampled[:, 1]
        moved = float(part.drift(10_000)) + sigma * weight * sampled * membership(sampled, 1.5, 2)
        assert paths.drift[:, 1] == pytest.approx(moved, rel=1e-12)
        assert paths.runs[:, 1] == pytest.approx(
            [float(failure(mean, sigma, 2)) for mean in moved], rel=1e-12
        )
        assert (paths.shift[:, 1] > 0).tolist() == [weight > 0] * 4


def test_a_shift_renews_the_decay_rate():
    paths = star_of_trouble(pairwise).blocks["x1"]
    assert not paths.shift[:, 2].any()
    assert 1 - paths.runs[:, 2] == pytest.approx(0.996 * ((1 - paths.runs[:, 1]) / 0.996) ** 2, rel=1e-12)
    assert (paths.runs[:, 2] > paths.uncoupled[2]).all()


def test_a_shift_past_the_tolerance_fails_the_block_for_good():
    result = star_of_trouble(pairwise, w=(0, 0, 2))
    assert (
        result.blocks["x0"].runs[:, 1:].tolist()
        == result.system["system"].runs[:, 1:].tolist()
        == [[1, 1]] * 4
    )
    assert not result.blocks["x0"].in_danger[:, 2].any()


def test_the_average_of_the_samples_has_the_right_spread():
    sampled = sr.degrade(single(1).replace(samples=4), runs=4_000, coupled=False).blocks["a"].sampled[:, 1]
    assert sampled.mean() == pytest.approx(0.82996, abs=0.01)
    assert sampled.std() == pytest.approx(0.34744 / 2, rel=0.04)


@pytest.mark.parametrize(
    ("duty", "running", "lives"),
    [
        ({}, [0, 1, 2, 3, 4, 5, 6], [2.7] * 7),
        ({"schedule": [1, 0, 1, 0, 0.5, 0]}, [0, 1, 1, 2, 2, 2.5, 2.5], [2.7] * 7),
        ({"signal": [False, 0, True, 1, 0, 0]}, [0, 0, 0, 1, 2, 2, 2], [2.7] * 7),
        ({"reserve_at": 0.6}, [0, 1, 2, 3, 1, 2, 3], [2.7] * 7),
        ({"reserve_at": 0.5, "reserve_life": 9_000}, [0, 1, 2, 1, 2, 3, 4], [2.7] * 3 + [0.9] * 4),
        ({"switchings": 500}, [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3], [2.7] * 7),
        ({"switchings": [100, 0, 300, 0, 0, 100]}, [0, 0.01, 0.01, 0.04, 0.04, 0.04, 0.05], [2.7] * 7),
    ],
)
def test_each_duty(duty, running, lives):
    model = single(**duty)
    paths = sr.degrade(model, runs=1, coupled=False).blocks["a"]
    expected = [1 - 0.996 * exp(-time / life) for time, life in zip(running, lives, strict=True)]
    assert paths.running_time[0] / 10_000 == pytest.approx(running)
    assert paths.runs[0] == pytest.approx(expected, rel=1e-13)
    assert paths.uncoupled == pytest.approx(expected, rel=1e-13)
    assert float(sr.unreliability(model.uncoupled(6))) == pytest.approx(expected[-1], rel=1e-13)


def test_a_reserve_replaces_a_block_that_a_shift_has_failed():
    model = single(2, reserve_at=0.9).replace(samples=10_000)
    paths = sr.degrade(model, runs=1).blocks["a"]
    assert paths.runs[0, 1] == 1 and paths.running_time[0].tolist() == [0, 10_000, 10_000]


def test_an_idle_block_is_not_shifted():
    blocks = [block(a), block(b, signal=[0])]
    result = sr.degrade(
        sr.DegradationModel(a | b, blocks, [(a, b)], step=10_000, steps=1, samples=999), runs=9
    )
    assert result.blocks["a"].in_danger[:, 1].any() and not result.blocks["b"].shift.any()


def test_each_type_of_failure_has_its_probability():
    outputs = {"both": a & b, "one": a ^ b, "flow": sr.levels(a | b, a & b)}
    model = sr.DegradationModel(
        outputs, [block(a), block(b)], [("a", "b")], step=4_000, steps=4, sense="failure"
    )
    result = sr.degrade(model, runs=20)
    x, y = result.blocks["a"].runs, result.blocks["b"].runs
    expected = {"both": x * y, "one": x + y - 2 * x * y, "flow >= 1": x + y - x * y, "flow >= 2": x * y}
    assert list(result.system) == list(expected)
    for name, values in expected.items():
        assert result.system[name].runs == pytest.approx(values, abs=1e-14)


def test_coupling_never_helps():
    paths = sr.degrade(chain(step=2_000, steps=20, samples=1), runs=200).blocks["x1"]
    assert (paths.runs >= paths.uncoupled - 1e-15).all() and (np.diff(paths.runs) >= 0).all()
    assert paths.mean[-1] > paths.uncoupled[-1]


def test_a_run_depends_only_on_the_seed_and_its_number():
    few, many, other = (
        sr.degrade(chain(step=3_000), runs=runs, seed=seed).blocks["x1"].sampled
        for runs, seed in ((3, 1), (8, 1), (3, 2))
    )
    assert np.array_equal(few, many[:3]) and not np.array_equal(few, other)


def test_models_and_results_pickle_and_print():
    model = sr.DegradationModel({"<b>": a}, [block(a)], step=100, steps=500)
    result = pickle.loads(pickle.dumps(sr.degrade(model, runs=2)))
    assert result.model == model and hash(result.model) == hash(model) and model != model.replace(steps=5)
    assert "21 of 501 times" in repr(result) and len(repr(result).splitlines()) == 23
    assert "&lt;b&gt;" in result._repr_html_()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: block(a, danger=1), "danger limit d of a must be below its tolerance b = 1, not 1"),
        (lambda: block(a, mean_life=-5), "mean_life of a must be more than zero"),
        (lambda: block(a, mean_life=sympy.Symbol("T")), "must be a number"),
        (lambda: block(a, initial_reliability=1), "must be below 1"),
        (lambda: block(a, schedule=[10_000]), "share of each step"),
        (lambda: block(a, signal=[2]), "0 for off and 1 for on"),
        (lambda: block(a, reserve_at=0.001), "must be above 1/250"),
        (lambda: block(a, reserve_life=5), "needs reserve_at"),
        (lambda: single(schedule=[1, 0]), "schedule of a covers 2 of the run's 6 steps"),
        (lambda: single().replace(links=[("a", "pump")]), "pump, which is no block"),
        (lambda: single().replace(links=nx.empty_graph(["pump"])), "pump, which is no block"),
        (lambda: single().replace(links=[("a", "a")]), "two different blocks"),
        (lambda: single().replace(structure=a & b), "names b, which is no block"),
        (lambda: single().replace(blocks=[block(a), block("a")]), "Two blocks are named a"),
        (lambda: single().replace(step=-1), "step must be more than zero"),
        (lambda: single().replace(w=(1, 2)), "three weights"),
        (lambda: sr.degrade(single(), runs=0), "runs must be at least 1"),
        (lambda: sr.degrade(single(), runs=10**9), "table_size"),
        (lambda: sr.degrade(sr.Model(a)), "takes a DegradationModel"),
        (lambda: sr.degrade(single(), runs=1).system["a"].quantile(95), "between 0 and 1"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sr.SymrelError, match=message):
        call()


def test_the_command_prints_a_table_or_writes_csv(tmp_path):
    file, target = str(tmp_path / "chain.toml"), tmp_path / "paths.csv"
    sr.save(chain(), file)

    def run(*options):
        return CliRunner().invoke(main, ["degrade", file, *options])

    assert "10000  0.776314   0.776314" in run("--uncoupled").output
    assert run("--runs", "2", "--seed", "5", "--blocks", "--every-run", "--csv", str(target)).exit_code == 0
    rows = list(csv.DictReader(io.StringIO(target.read_text())))
    expected = sr.degrade(chain(), runs=2, seed=5).blocks["x2"].runs[1]
    assert [float(row["run 1"]) for row in rows if row["name"] == "x2"] == pytest.approx(expected, rel=1e-13)
    assert len(run("--steps", "1", "--csv", "-").output.splitlines()) == 3
    assert "own file" in run("--csv", file).output and sr.load(file) == chain()
    sr.save(a | b, file)
    assert "symrel analyze" in run().output


def test_names_stay_text_in_the_csv_file(tmp_path):
    block = sr.Block("=č", mean_life=100, initial_reliability=0.9, danger=0.8)
    sr.save(sr.DegradationModel(sympy.Symbol("=č"), [block], step=1, steps=1), tmp_path / "f.toml")
    arguments = ["degrade", str(tmp_path / "f.toml"), "--runs", "1", "--blocks", "--csv"]
    CliRunner().invoke(main, [*arguments, str(tmp_path / "f.csv")])
    assert "block,'=č," in (tmp_path / "f.csv").read_text(encoding="utf-8-sig")
    assert "End its name in .csv" in CliRunner().invoke(main, [*arguments, str(tmp_path / "f.xlsx")]).output
