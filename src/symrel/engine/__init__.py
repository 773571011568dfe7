"""From an expression to decision diagrams, and folds over them."""
