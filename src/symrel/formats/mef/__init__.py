"""Fault trees in the Open-PSA Model Exchange Format."""

from symrel.formats.mef.reading import read_mef
from symrel.formats.mef.writing import write_mef

__all__ = ["read_mef", "write_mef"]
