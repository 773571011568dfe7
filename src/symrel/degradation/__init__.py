"""The degradation of connected blocks, after Ziniakov."""

from symrel.degradation.blocks import Block
from symrel.degradation.model import DegradationModel

__all__ = ["Block", "DegradationModel"]
