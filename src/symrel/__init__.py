"""Exact, symbolic system reliability on SymPy."""

from importlib import import_module
from typing import Any

_PACKAGES = (
    "errors", "budget", "logic", "analysis.core", "forms", "analysis", "analysis.lifetime", "loops",
    "degradation", "formats", "examples", "plots",
)  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("symrel")
    if not name.startswith("_"):
        for package in _PACKAGES:
            try:
                module = import_module(f"symrel.{package}")
            except ModuleNotFoundError as error:
                if error.name != f"symrel.{package}":
                    raise
                continue
            if name in getattr(module, "__all__", ()):
                return getattr(module, name)
    raise AttributeError(f"module 'symrel' has no attribute {name!r}")
