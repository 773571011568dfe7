"""Pictures, and engineers' notation."""
