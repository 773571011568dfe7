"""Logical loops: Boolean equations, and the timed start-up of a plant."""
