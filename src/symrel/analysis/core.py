from symrel.analysis import working  # noqa: F401  (It tells explain how to derive a probability.)
from symrel.analysis.bounds import Bounds
from symrel.analysis.evaluator import evaluator
from symrel.analysis.partial_bounds import probability_bounds
from symrel.analysis.probability import probability, reliability, state_probabilities, unreliability
from symrel.analysis.series import failure_probabilities, truncated_series
from symrel.analysis.tabulation import equivalent, truth_table
from symrel.analysis.term_for_term import probability_formula

__all__ = [
    "Bounds",
    "equivalent",
    "evaluator",
    "failure_probabilities",
    "probability",
    "probability_bounds",
    "probability_formula",
    "reliability",
    "state_probabilities",
    "truncated_series",
    "truth_table",
    "unreliability",
]
