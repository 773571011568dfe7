"""The names that every docstring example may use."""

import sys
from collections.abc import Iterator
from typing import Any

import pytest
import sympy

import symrel


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace: dict[str, Any]) -> Iterator[None]:
    doctest_namespace.update(sr=symrel, sympy=sympy)
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
