from itertools import product

import pytest
import sympy
from reference import rows

import symrel as sr


@pytest.fixture
def read(tmp_path):
    def from_text(text):
        (tmp_path / "f.pla").write_text(text)
        return sr.load(tmp_path / "f.pla")

    return from_text


@pytest.mark.parametrize("row", rows("pla/expected.csv"), ids=lambda row: row.get("file"))
def test_benchmarks_load_with_their_sizes(cases, row):
    model = sr.load(cases / "pla" / row["file"])
    assert (len(model.components), len(model.outputs)) == (int(row["inputs"]), int(row["outputs"]))


def test_rd53_counts_ones_and_its_paired_form_is_the_same_function(cases):
    expected = sorted([sum(x) >> bit & 1 for x in product((0, 1), repeat=5)] for bit in range(3))
    for name in ("rd53.pla", "rd53_paired.pla"):
        model = sr.load(cases / "pla" / name)
        assert sorted(sr.truth_table(f, model.components) for f in model.outputs.values()) == expected


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("f", [1, 0, 0, 0]),
        ("fd", [1, 0, None, 0]),
        ("fr", [1, 0, None, None]),
        ("fdr", [1, 0, None, None]),
        ("r", [1, 0, 1, 1]),
        ("dr", [1, 0, None, 1]),
    ],
)
def test_types(read, kind, expected):
    model = read(f".i 2\n.o 1\n.type {kind}\n00 1\n01 0\n10 -\n11 ~\n.e\n")
    assert sr.truth_table(model, sr.components("x1 x2")) == expected


def test_an_entry_both_on_and_free_is_free(read):
    assert sr.truth_table(read(".i 2\n.o 1\n1- 1\n11 2\n")) == [0, 0, 1, None]


def test_a_wide_function_stays_a_sum_of_products(read):
    model = read(f".i 80\n.o 1\n{'1' * 40}{'-' * 40}\n 1\n{'-' * 79}0 1 # a comment\n")
    assert model.structure == sympy.And(*sr.components("x1:41")) | ~sympy.Symbol("x80")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("11 1\n", "line 1: the sizes are not given"),
        (".i 2\n.o 1\n1x 1\n", "line 3: a binary input must be 0, 1 or -, not 'x'"),
        (".i 2\n.o 1\n1 1\n11 1\n", "line 3: the row has 2 marks"),
        (".i 2\n.o 1\n111 1\n", "line 3: the row has 4 marks"),
        (".i 2\n.o 1\n.ilb a\n", "line 3: .ilb must list 2 names"),
        (".i 2\n.o 1\n.ilb a a\n", "two columns are named a"),
        (".i 2\n.o 1\n.tpye f\n", "Did you mean '.type'"),
        (".i 2\n.o 1\n.kiss\n", "does not read .kiss"),
        (".i 2\n.o 1\n.type fr\n1- 1\n-1 0\n", "both 1 and 0 at x1=1, x2=1"),
        (".i 999999999\n", "past the limit"),
    ],
)
def test_faults(read, text, message):
    with pytest.raises(sr.SymrelError, match=message):
        read(text)


def test_a_file_cut_short_gets_a_notice(read):
    assert read(".i 1\n.o 1\n.p 2\n1 1\n").notices == (".p promises 2 rows, but the file has 1.",)
