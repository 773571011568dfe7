"""The bundled systems."""

from symrel.examples.catalogue import example

__all__ = ["example"]
