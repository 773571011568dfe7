"""Pictures, and engineers' notation."""

from symrel.logic.display import use_notation
from symrel.logic.notation import notation
from symrel.plots.blocks import plot_blocks
from symrel.plots.curves import plot_degradation, plot_hazard, plot_reliability
from symrel.plots.decisions import to_dot
from symrel.plots.diagram import plot_diagram
from symrel.plots.fault_tree import plot_fault_tree
from symrel.plots.importance import plot_importance
from symrel.plots.karnaugh import plot_karnaugh
from symrel.plots.network import plot_network
from symrel.plots.picture import Picture
from symrel.plots.startup import plot_startup
from symrel.plots.supports import plot_supports

__all__ = [
    "Picture",
    "notation",
    "plot_blocks",
    "plot_degradation",
    "plot_diagram",
    "plot_fault_tree",
    "plot_hazard",
    "plot_importance",
    "plot_karnaugh",
    "plot_network",
    "plot_reliability",
    "plot_startup",
    "plot_supports",
    "to_dot",
    "use_notation",
]
