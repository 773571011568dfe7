"""Pictures, and engineers' notation."""

from symrel.logic.notation import notation

__all__ = ["notation"]
