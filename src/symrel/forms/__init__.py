"""Rewrite passes: sums of products, orthogonal forms and polynomials, with their working shown."""
