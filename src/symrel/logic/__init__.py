"""What users write: components, gates, tables, formulas and models."""

from symrel.logic import predicates  # noqa: F401 (for its effect on SymPy)
