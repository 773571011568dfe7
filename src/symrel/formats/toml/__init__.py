"""The model file, which holds all that symrel can model."""

from symrel.formats.toml.reading import read_toml
from symrel.formats.toml.writing import write_toml

__all__ = ["read_toml", "write_toml"]
