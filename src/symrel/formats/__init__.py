"""Reading and writing files, one module a format."""

from symrel.formats.files import load

__all__ = ["load"]
