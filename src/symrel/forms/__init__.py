"""Rewrite passes: sums of products, orthogonal forms and polynomials, with their working shown."""

from symrel.forms.derivation import Derivation, Step, explain

__all__ = ["Derivation", "Step", "explain"]
