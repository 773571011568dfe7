"""What users write: components, gates, tables, formulas and models."""

from symrel.logic.attributes import network_model
from symrel.logic.components import Component, components
from symrel.logic.gates import Gate, unfold
from symrel.logic.model import Model
from symrel.logic.multivalued import (
    complement,
    cycle,
    levels,
    mod_product,
    mod_sum,
    state_at_least,
    state_is,
    truncated_product,
    truncated_sum,
)
from symrel.logic.networks import connected
from symrel.logic.parser import parse
from symrel.logic.structures import at_least, between, consecutive, parallel, series, symmetric
from symrel.logic.tables import from_table

__all__ = [
    "Component",
    "Gate",
    "Model",
    "at_least",
    "between",
    "complement",
    "components",
    "connected",
    "consecutive",
    "cycle",
    "from_table",
    "levels",
    "mod_product",
    "mod_sum",
    "network_model",
    "parallel",
    "parse",
    "series",
    "state_at_least",
    "state_is",
    "symmetric",
    "truncated_product",
    "truncated_sum",
    "unfold",
]
