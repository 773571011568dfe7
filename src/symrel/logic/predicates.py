"""Keeps ``sympy.simplify_logic``, and with it ``sympy.simplify``, right for literals and gates.

SymPy tabulates a formula by putting true and false for one predicate after another. A substitution reaches
inside a gate, and the negation of a literal is another literal. Either can turn a predicate that is still to
come into one that SymPy does not look for, and so takes for true. There is no hook, so the tabulation is
wrapped. Nothing changes for SymPy's own predicates.
"""

from typing import Any

import sympy
from sympy.logic import boolalg

from symrel.logic.printable import Printable

_sympy_truth_table = boolalg._get_truthtable


def _truth_table(variables: list[Any], expression: Any, constants: list[int]) -> Any:
    plain = {variable: sympy.Dummy() for variable in variables if isinstance(variable, Printable)}
    renamed = [plain.get(variable, variable) for variable in variables]
    return _sympy_truth_table(renamed, expression.xreplace(plain), constants)


boolalg._get_truthtable = _truth_table
