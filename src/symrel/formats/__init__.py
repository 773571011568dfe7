"""Reading and writing files, one module a format."""

from symrel.formats.files import load, save

__all__ = ["load", "save"]
