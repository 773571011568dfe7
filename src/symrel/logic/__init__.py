"""What users write: components, gates, tables, formulas and models."""
