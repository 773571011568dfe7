"""Reading and writing files, one module a format."""

from symrel.formats.component_data import load_data
from symrel.formats.files import load, save

__all__ = ["load", "load_data", "save"]
