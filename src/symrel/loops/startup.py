"""A plant whose units start on a schedule and support each other."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from symrel.errors import InputError, InputTypeError, suggestion
from symrel.logic.data import is_sequence
from symrel.loops.units import Unit, in_order, supporters


@dataclass(frozen=True, repr=False)
class StartupSystem:
    """Units that start on a schedule and support each other, in any topology."""

    units: Any

    def __post_init__(self) -> None:
        units = tuple(self.units) if is_sequence(self.units) else ()
        if not units or not all(isinstance(unit, Unit) for unit in units):
            raise InputTypeError(f"A StartupSystem takes a non-empty list of Units, not {self.units!r}.")
        object.__setattr__(self, "units", units)
        names = Counter(unit.name for unit in units)
        for unit in units:
            if names[unit.name] > 1:
                raise InputError(f"Two units are named {unit.name}. Rename one.")
            for name in supporters(unit):
                if name not in names:
                    raise InputError(
                        f"The support of {unit.name} names {name}, which is no unit.{suggestion(name, names)}"
                    )
        in_order((time, unit.name) for unit in units for time in unit.starts)
