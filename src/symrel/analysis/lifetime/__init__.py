"""Time: lifetime laws, common causes, and the life of a system."""

from symrel.analysis.lifetime.moments import lifetime_variance, mttf
from symrel.analysis.lifetime.quantile import reliable_life
from symrel.analysis.lifetime.rates import failure_density, hazard_rate
from symrel.logic.common_cause import CommonCauseGroup
from symrel.logic.laws import exponential, periodically_tested, repairable, state_law, survival, weibull

__all__ = [
    "CommonCauseGroup",
    "exponential",
    "failure_density",
    "hazard_rate",
    "lifetime_variance",
    "mttf",
    "periodically_tested",
    "reliable_life",
    "repairable",
    "state_law",
    "survival",
    "weibull",
]
