"""Networks to circuits."""

from symrel.engine.lowering import Lowering
from symrel.logic.networks import Connected


def lower(lowering: Lowering, atom: Connected) -> int:
    definition = atom.definition
    lowering.add([definition])
    return lowering.edge(definition)
