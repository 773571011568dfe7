"""Time: lifetime laws, common causes, and the life of a system."""

from symrel.logic.common_cause import CommonCauseGroup
from symrel.logic.laws import exponential, periodically_tested, repairable, state_law, survival, weibull

__all__ = [
    "CommonCauseGroup",
    "exponential",
    "periodically_tested",
    "repairable",
    "state_law",
    "survival",
    "weibull",
]
