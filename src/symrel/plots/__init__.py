"""Pictures, and engineers' notation."""

from symrel.logic.notation import notation
from symrel.plots.blocks import plot_blocks
from symrel.plots.decisions import to_dot
from symrel.plots.diagram import plot_diagram
from symrel.plots.fault_tree import plot_fault_tree
from symrel.plots.karnaugh import plot_karnaugh
from symrel.plots.picture import Picture

__all__ = ["Picture", "notation", "plot_blocks", "plot_diagram", "plot_fault_tree", "plot_karnaugh", "to_dot"]
