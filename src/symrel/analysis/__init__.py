"""Questions about a system."""
