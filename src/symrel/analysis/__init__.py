"""Questions about a system."""

from symrel.analysis.approximations import cut_set_approximations
from symrel.analysis.coherent import coherence
from symrel.analysis.cut_sets import (
    from_cut_sets,
    from_path_sets,
    minimal_cut_sets,
    minimal_cut_vectors,
    minimal_path_sets,
    minimal_path_vectors,
    prime_implicants,
)
from symrel.analysis.derivatives import boolean_difference, critical_states, dpld
from symrel.analysis.duality import dual, independent_modules
from symrel.analysis.measures import importance, joint_importance
from symrel.analysis.signatures import signature, survival_signature

__all__ = [
    "boolean_difference",
    "coherence",
    "critical_states",
    "cut_set_approximations",
    "dpld",
    "dual",
    "from_cut_sets",
    "from_path_sets",
    "importance",
    "independent_modules",
    "joint_importance",
    "minimal_cut_sets",
    "minimal_cut_vectors",
    "minimal_path_sets",
    "minimal_path_vectors",
    "prime_implicants",
    "signature",
    "survival_signature",
]
