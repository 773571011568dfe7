from symrel.analysis.evaluator import evaluator
from symrel.analysis.probability import probability, reliability, state_probabilities, unreliability
from symrel.analysis.tabulation import equivalent, truth_table

__all__ = [
    "equivalent",
    "evaluator",
    "probability",
    "reliability",
    "state_probabilities",
    "truth_table",
    "unreliability",
]
