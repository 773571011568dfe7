"""Rewrite passes: sums of products, orthogonal forms and polynomials, with their working shown."""

from symrel.forms.derivation import Derivation, Step, explain
from symrel.forms.orthogonal import to_orthogonal
from symrel.forms.reading import from_ternary, terms, to_ternary
from symrel.forms.sop import essential_implicants, to_pos, to_sop

__all__ = [
    "Derivation",
    "Step",
    "essential_implicants",
    "explain",
    "from_ternary",
    "terms",
    "to_orthogonal",
    "to_pos",
    "to_sop",
    "to_ternary",
]
