import random

import networkx as nx
import pytest
import sympy
from network_oracle import random_network, table

import symrel as sr

TRIANGLE = nx.Graph([("a", "b", {"p": 0.9}), ("b", "c", {"p": 0.8}), ("a", "c", {"p": 0.5})])
EITHER_WAY = sympy.Rational(86, 100)


@pytest.fixture
def read(tmp_path):
    def from_text(name, text, **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return sr.load(tmp_path / name, **options)

    return from_text


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("f.GML", nx.write_gml),
        ("f.graphml", nx.write_graphml),
        ("f.xml", nx.write_graphml),
        ("f.edges", nx.write_edgelist),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_what_networkx_writes(tmp_path, name, write, encoding):
    path = tmp_path / name
    write(TRIANGLE, path)
    path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert sr.reliability(sr.load(path, terminals=["a", "c"])) == EITHER_WAY


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("f.edgelist", "# links\na b 0.9\nb\tc  0.8 # the second\na c 50%\n"),
        ("f.edgelist", "# source target q\na b 0.1\nb c 0.2\na c 0.5"),
        ("f.edgelist", "a,b,0.9\nb,c,0.8\na,c,0.5"),
        ("f.edgelist", "source target q\na b 0.1\nb c 0.2\na c 0.5"),
        ("f.csv", "Links\nTo;From;Availability\nb;a;0,9\nc;b;0,8\nc;a;0,5"),
        ("f.edgelist", "# directed\na b 0.9\nb c 0.8\na c 0.5\nc b 0.1"),
    ],
)
def test_lists_of_edges(read, name, text):
    assert sr.reliability(read(name, text, terminals=["a", "c"])) == EITHER_WAY


def test_gml_keeps_every_digit_and_undeclared_parallel_edges(read):
    edges = "edge [ source 1 target 2 q 1E-3 ] edge [ source 1 target 2 p 0.99999999999999999999 ]"
    model = read("f.gml", f"graph [ node [ id 1 ] node [ id 2 ] {edges} ]", terminals=[1, 2])
    assert sr.unreliability(model) == sympy.Rational(1, 10**23)


def test_graphml_defaults_apply(read):
    key = '<key id="d" for="edge" attr.name="p" attr.type="double"><default>0.25</default></key>'
    graph = (
        '<graph edgedefault="undirected"><node id="a"/><node id="b"/><edge source="a" target="b"/></graph>'
    )
    assert sr.reliability(read("f.graphml", f"<graphml>{key}{graph}</graphml>")) == sympy.Rational(1, 4)


def test_a_backbone_against_its_tutte_polynomial(cases):
    graph = nx.read_gml(cases / "networks/abilene.gml")
    count = nx.tutte_polynomial(graph).subs({"x": 1, "y": 2})
    assert sr.reliability(sr.load(cases / "networks/abilene.gml"), "1/2") * 2 ** len(graph.edges) == count


def test_slips_get_notices(read):
    notices = read("f.edgelist", "My network\nBonn Ulm\nUlm Bonn\nulm Kiel\n").notices
    for words in ("Ulm and ulm are two", "3 pieces", "a parallel one", "all nodes"):
        assert any(words in notice for notice in notices), words


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("f.gml", "graph [\nnode [ id 1 ]\n= ]", "line 3: this is not GML"),
        ("f.gml", "graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "undefined target 2"),
        ("f.gml", "graph [ " + "a [ " * 5000, "past the limit nesting"),
        (
            "f.graphml",
            '<graphml><graph>\n<edge source="a" target="a"/></graph></graphml>',
            "line 2: the edge ends at a",
        ),
        ("f.graphml", "<graphml><graph/>\n<graph/></graphml>", "line 2: a second or nested graph"),
        ("f.edgelist", "a b\nc\n", "line 2: an edge needs two nodes"),
        ("f.csv", 'source,target\na,"b\nc,d', "line 2: a quotation mark is not closed"),
        ("f.gml", 'graph [ node [ id 1 mttf "1,000" ] ]', "must be a number"),
        ("f.edgelist", "a b 120\n", "line 1: The probability of the edge from a to b must be between"),
        ("f.edgelist", "a b {'p': print(1)}\n", "line 1: an edge's attributes must be plain values"),
    ],
)
def test_faults(read, name, text, message):
    with pytest.raises(sr.SymrelError, match=message):
        read(name, text)


@pytest.mark.parametrize("name", ["f.gml", "f.graphml"])
def test_round_trip(tmp_path, name):
    values = ["1/3", "1e-30", "0.9", sr.exponential("1/7"), sr.weibull(shape=2, scale=9), sr.repairable(1, 2)]
    for seed in range(40):
        rng = random.Random(seed)
        graph, terminals, failing, names = random_network(rng, 5, 6)
        model = sr.Model(sr.connected(graph, terminals, failing), {x: rng.choice(values) for x in names})
        sr.save(model, tmp_path / name)
        back = sr.load(tmp_path / name)
        assert sr.truth_table(back, sr.components(names)) == table(graph, terminals, failing, names)
        assert back.probabilities == model.probabilities


@pytest.mark.parametrize(
    "text",
    [
        "# Directed graph: roads\na b 0.9\nc b 0.8\na c 0.5\n",
        "# directed: true\na b 0,9\nc b 0,8\na c 0,5\n",
        "source,target,p,Directed\na,b,0.9,TRUE\nc,b,0.8,TRUE\na,c,0.5,TRUE\n",
    ],
)
def test_ways_to_say_that_edges_are_directed(read, text):
    assert sr.reliability(read("f.edges", text, terminals=["a", "c"])) == sympy.Rational(1, 2)


def test_decimal_commas_between_spaces_and_terminals_in_a_set(read):
    assert sr.reliability(read("f.edges", "1 2 0,9\n2 3 0,8\n1 3 0,5\n", terminals={1, 3})) == EITHER_WAY


def test_graphml_edges_with_one_id_and_a_default_for_all_parts(read):
    key = '<key id="k" for="all" attr.name="p" attr.type="double"><default>0.9</default></key>'
    parts = '<node id="a"/><node id="b"/>' + '<edge id="e" source="a" target="b"/>' * 2
    model = read("f.graphml", f"<graphml>{key}<graph>{parts}</graph></graphml>")
    assert sr.reliability(model) == sympy.Rational(99, 100) * sympy.Rational(81, 100)


def test_likely_oversights_get_a_notice(read):
    assert "a is the only terminal" in read("f.edges", "a b\n", terminals=["a"]).notices[0]
    assert "data of the edges is not used" in sr.network_model(TRIANGLE, failing="nodes").notices[0]
    graph = TRIANGLE.copy()
    graph.add_node("a", reliabilty=0.5, capacity=3)
    assert sr.network_model(graph).notices == (
        "The attribute reliabilty of the nodes is not used. Did you mean 'reliability'?",
    )


def test_a_graph_file_says_that_it_drops_a_gates_name(tmp_path):
    with pytest.warns(sr.SymrelWarning, match="not its name backbone"):
        sr.save(sr.Gate("backbone", sr.connected(TRIANGLE)), tmp_path / "f.gml")
