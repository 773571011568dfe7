"""Where the outside reference data lies, and how its tables are read."""

import csv
import os
from fractions import Fraction
from pathlib import Path

CASES = Path(os.environ.get("SYMREL_CASES", Path(__file__).resolve().parents[2] / "shared" / "cases"))


def rows(path):
    """The rows of a CSV file under CASES. Without the data, one empty row for a test to skip on."""
    if not (CASES / path).exists():
        return [{}]
    with open(CASES / path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def fraction(value):
    """An exact result as a Fraction. A float or a formula fails."""
    assert value.is_Rational, value
    return Fraction(value.p, value.q)
