"""Time: lifetime laws, common causes, and the life of a system."""
