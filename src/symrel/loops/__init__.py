"""Logical loops: Boolean equations, and the timed start-up of a plant."""

from symrel.loops.startup import StartupSystem
from symrel.loops.units import Unit

__all__ = ["StartupSystem", "Unit"]
