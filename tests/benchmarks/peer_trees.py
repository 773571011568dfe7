"""The Aralia fault trees, against SCRAM and relibmss."""

import resource
import signal
import subprocess
import sys
from contextlib import contextmanager
from functools import cache, partial, reduce
from math import isclose
from operator import eq, xor
from pathlib import Path
from tempfile import TemporaryDirectory
from xml.etree import ElementTree

from peer_rows import WARM_UP, Row, close
from reference import CASES, rows

CUT_SETS = {
    row["tree"]: int(row["minimal_cut_sets"])
    for row in rows("aralia/expected.csv")
    if row.get("minimal_cut_sets")
}
ORDINARY = tuple(name for name in CUT_SETS if name != "das9701")
SIX_DIGITS = 1e-5

_EVENTS = "".join(f'<basic-event name="{name}"/>' for name in "abc")
_DATA = "".join(
    f'<define-basic-event name="{name}"><float value="0.5"/></define-basic-event>' for name in "abc"
)
_TINY_TREE = (
    '<opsa-mef><define-fault-tree name="tiny"><define-gate name="top"><atleast min="2">'
    f"{_EVENTS}</atleast></define-gate></define-fault-tree><model-data>{_DATA}</model-data></opsa-mef>"
)


@contextmanager
def tree_file(name):
    if name != WARM_UP:
        yield CASES / "aralia" / f"{name}.xml"
        return
    with TemporaryDirectory() as folder:
        path = Path(folder, "tiny.xml")
        path.write_text(_TINY_TREE)
        yield path


def symrel_probability(name, clock):
    import symrel as sr

    with tree_file(name) as path, clock:
        found = sr.probability(sr.load(path))
    assert found.is_Rational
    return [float(found)]


def symrel_importance(name, clock):
    import symrel as sr

    with tree_file(name) as path, clock:
        found = sr.importance(sr.load(path), digits=15)
    return {str(event): float(value) for event, value in found.items()}


def symrel_count(name, clock):
    import symrel as sr

    with tree_file(name) as path, clock:
        return int(sr.minimal_cut_sets(sr.load(path)).count())


@contextmanager
def scram(name, clock, *options):
    """Yields a function that starts SCRAM, whose process ends with the block or with the clock's limit."""
    started = []

    def start():
        command = ["scram", "--bdd", *options, path]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True))
        return started[0]

    def stop():
        for process in started:
            process.kill()
            process.wait()

    def overrun(number, frame):
        for process in started:
            process.kill()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    signal.signal(signal.SIGALRM, overrun)
    with tree_file(name) as path:
        try:
            yield start
        finally:
            stop()
    unit = 2**20 if sys.platform == "darwin" else 2**10
    clock.megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / unit


def logged(process, words):
    """Wait for a line of SCRAM's log, and return what follows the words."""
    for line in process.stderr:
        if words in line:
            return line.partition(words)[2]
    raise RuntimeError(f"SCRAM ended with status {process.wait()}")


def scram_probability(name, clock):
    with scram(name, clock, "--probability", "true", "-l", "1") as start, clock:
        report = start().communicate()[0]
    return [float(ElementTree.fromstring(report).find(".//sum-of-products").get("probability"))]


# By default SCRAM drops the cut sets of more than 20 events.
_ALL_CUT_SETS = ("-l", "1000", "--verbosity", "4")


def scram_importance(name, clock):
    with scram(name, clock, "--importance", "true", *_ALL_CUT_SETS) as start:
        with clock:
            process = start()
            logged(process, "Finished analysis for gate")
        lines = [line for line in process.stdout if "MIF=" in line]
    return {event.get("name"): float(event.get("MIF")) for event in map(ElementTree.fromstring, lines)}


def scram_count(name, clock):
    with scram(name, clock, *_ALL_CUT_SETS) as start, clock:
        return int(logged(start(), "# of products:"))


def same_importance(ours, theirs):
    """SCRAM leaves out the events that are in no cut set."""
    return theirs.keys() <= ours.keys() and all(
        isclose(value, theirs.get(event, 0), rel_tol=SIX_DIGITS) for event, value in ours.items()
    )


def relibmss_probability(name, clock):
    import relibmss

    @cache
    def gate(label):
        return formula(gates[label])

    def formula(element):
        if element.tag == "gate":
            return gate(element.get("name"))
        if element.tag == "basic-event":
            met[element.get("name")] = None
            return system.defvar(element.get("name"))
        inputs = [formula(child) for child in element]
        if element.tag == "atleast":
            return system.kofn(int(element.get("min")), inputs)
        if element.tag == "not":
            return system.Not(*inputs)
        return {"and": system.And, "or": system.Or, "xor": partial(reduce, xor)}[element.tag](inputs)

    sys.setrecursionlimit(10_000)
    with tree_file(name) as path, clock:
        root = ElementTree.parse(path)
        gates = {element.get("name"): element[0] for element in root.iter("define-gate")}
        data = {event.get("name"): float(event[0].get("value")) for event in root.iter("define-basic-event")}
        (top,) = gates.keys() - {element.get("name") for element in root.iter("gate")}
        system, met = relibmss.BSS(), {}
        expression = gate(top)
        system.set_varorder([*reversed(met)])
        return [system.getbdd(expression).prob(data)]


ROWS = [
    Row(
        "scram-probability",
        "Aralia trees: load and probability, exact in symrel",
        "SCRAM",
        tuple(CUT_SETS),
        symrel_probability,
        scram_probability,
        partial(close, tolerance=SIX_DIGITS),
        target=1,
        target_each=(lambda seconds: 3 * seconds + 0.5, "3 times SCRAM's time plus 0.5 s"),
        megabytes=2048,
        apart_from_sum=("das9701",),
        is_patient=True,
    ),
    Row(
        "scram-importance",
        "Coherent Aralia trees of up to 50,000 cut sets: load and all Birnbaum values, 15 digits in symrel",
        "SCRAM",
        tuple(name for name in ORDINARY if CUT_SETS[name] <= 50_000 and name != "das9601"),
        symrel_importance,
        scram_importance,
        same_importance,
    ),
    Row(
        "scram-cut-sets",
        "Aralia trees: load and count of minimal cut sets",
        "SCRAM",
        ORDINARY,
        symrel_count,
        scram_count,
        eq,
    ),
    Row(
        "relibmss-trees",
        "Aralia trees: load and probability, exact in symrel",
        "relibmss",
        ORDINARY,
        symrel_probability,
        relibmss_probability,
        target=1,
    ),
]
