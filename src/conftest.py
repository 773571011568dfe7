"""The names that every docstring example may use."""

from typing import Any

import pytest
import sympy

import symrel


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace: dict[str, Any]) -> None:
    doctest_namespace.update(sr=symrel, sympy=sympy)
