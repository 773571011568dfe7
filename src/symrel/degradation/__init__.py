"""The degradation of connected blocks, after Ziniakov."""
