"""Rewrite passes: sums of products, orthogonal forms and polynomials, with their working shown."""

from symrel.forms.completions import input_completions, monotone_completions
from symrel.forms.derivation import Derivation, Step, explain
from symrel.forms.encoding import BitEncoding, bit_encoding
from symrel.forms.fundamental import from_failure_matrix, fundamental_vector, to_failure_matrix
from symrel.forms.orthogonal import to_orthogonal
from symrel.forms.polynomials import to_arithmetic, to_reed_muller, to_zhegalkin
from symrel.forms.readiness import Offence, is_orthogonal, is_probability_ready, offending_pair
from symrel.forms.reading import from_ternary, terms, to_ternary
from symrel.forms.sop import essential_implicants, to_pos, to_sop

__all__ = [
    "BitEncoding",
    "Derivation",
    "Offence",
    "Step",
    "bit_encoding",
    "essential_implicants",
    "explain",
    "from_failure_matrix",
    "from_ternary",
    "fundamental_vector",
    "input_completions",
    "is_orthogonal",
    "is_probability_ready",
    "monotone_completions",
    "offending_pair",
    "terms",
    "to_arithmetic",
    "to_failure_matrix",
    "to_orthogonal",
    "to_pos",
    "to_reed_muller",
    "to_sop",
    "to_ternary",
    "to_zhegalkin",
]
