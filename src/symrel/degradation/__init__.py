"""The degradation of connected blocks, after Ziniakov."""

from symrel.degradation.blocks import Block
from symrel.degradation.model import DegradationModel
from symrel.degradation.running import degrade

__all__ = ["Block", "DegradationModel", "degrade"]
