"""Logical loops: Boolean equations, and the timed start-up of a plant."""

from symrel.loops.solution import BooleanSolution, solve_boolean
from symrel.loops.startup import StartupSystem
from symrel.loops.units import Unit

__all__ = ["BooleanSolution", "StartupSystem", "Unit", "solve_boolean"]
