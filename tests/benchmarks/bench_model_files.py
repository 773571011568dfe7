from fractions import Fraction

from harness import benchmark, timed
from reference import CASES, fraction

import symrel as sr
from symrel.formats.mef import read_mef
from symrel.formats.toml import read_toml, write_toml


@benchmark("Loading all the Aralia trees", seconds=2, megabytes=500)
def load_aralia():
    files = sorted((CASES / "aralia").glob("*.xml"))
    with timed():
        models = [sr.load(file) for file in files]
    for file, model in zip(files, models, strict=True):
        assert len(model.probabilities) == file.read_text().count("<define-basic-event"), file


@benchmark("Loading an Open-PSA chain of 200,000 gates", seconds=20, megabytes=1500)
def load_chain():
    size = 200_000
    gate = '<define-gate name="g{}"><or><event name="a"/><event name="g{}"/></or></define-gate>\n'
    event = '<define-basic-event name="{}"><float value="0.5"/></define-basic-event>'
    parts = [*(gate.format(i, i + 1) for i in range(size)), event.format("a"), event.format(f"g{size}")]
    text = f'<opsa-mef><define-fault-tree name="chain">{"".join(parts)}</define-fault-tree></opsa-mef>'
    with timed():
        model = read_mef([(text.encode(), "chain.xml")])
    assert fraction(sr.probability(model)) == Fraction(3, 4)


@benchmark("The largest Aralia tree to a model file and back", seconds=3)
def model_file_round_trip():
    model = sr.load(CASES / "aralia" / "nus9601.xml")
    with timed():
        assert read_toml(write_toml(model), "nus9601.toml") == model
