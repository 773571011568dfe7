"""Open-PSA Model Exchange Format: fault trees with constant probabilities."""

from collections.abc import Callable
from typing import Any

import sympy
from lxml import etree

from symrel.errors import FileError, InputError, suggestion
from symrel.logic.gates import Gate
from symrel.logic.model import Model
from symrel.logic.opaque import postorder
from symrel.logic.structures import at_least
from symrel.numbers import exact_probability

_OPERATORS: dict[str, Callable[..., Any]] = {
    "and": sympy.And,
    "or": sympy.Or,
    "xor": sympy.Xor,
    "not": sympy.Not,
}
_REFERENCES = ("gate", "basic-event", "event")
_REMARKS = ("label", "attributes")


def read_mef(content: bytes, source: str, top: str | None) -> Model:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    try:
        root = etree.fromstring(content, parser)
    except etree.XMLSyntaxError as error:
        raise FileError(f"{source} is not XML: {error.msg}. Pass an Open-PSA MEF file.") from None
    return _Reader(source).model(root, top)


class _Reader:
    def __init__(self, source: str) -> None:
        self.source = source
        self.definitions: dict[str, Any] = {}
        self.events: dict[str, Any] = {}

    def error(self, element: Any, message: str) -> FileError:
        return FileError(f"{self.source}, line {element.sourceline}: {message}")

    def unsupported(self, element: Any) -> FileError:
        return self.error(element, f"symrel cannot read <{element.tag}> here.")

    def content(self, element: Any) -> list[Any]:
        return [child for child in element if child.tag not in _REMARKS]

    def model(self, root: Any, top: str | None) -> Model:
        if root.tag != "opsa-mef":
            raise self.error(root, f"the root must be <opsa-mef>, not <{root.tag}>.")
        for container in self.content(root):
            if container.tag not in ("define-fault-tree", "model-data"):
                raise self.unsupported(container)
            for definition in self.content(container):
                self.define(definition)
        gates = [element for element in self.definitions.values() if element.tag == "define-gate"]
        if not gates:
            raise self.error(root, "the file defines no gate.")
        inputs = {gate: [self.target(reference) for reference in gate.iter(_REFERENCES)] for gate in gates}
        data = {}
        for element in postorder(gates, lambda element: inputs.get(element, ())):
            name, content = element.get("name"), self.content(element)
            if len(content) > 1 or (element in inputs and not content):
                raise self.error(element, f"{name} must hold one formula or value, not {len(content)}.")
            if element in inputs:
                self.events[name] = Gate(name, self.formula(content[0]))
            else:
                self.events[name] = sympy.Symbol(name)
                if content:
                    data[name] = self.probability(name, content[0])
        used = {target for targets in inputs.values() for target in targets}
        names = [gate.get("name") for gate in gates if gate not in used or gate.get("name") == top]
        return Model({name: self.events[name] for name in names}, data, "failure", top=top)

    def define(self, element: Any) -> None:
        if element.tag not in ("define-gate", "define-basic-event"):
            raise self.unsupported(element)
        name = element.get("name", "")
        first = self.definitions.setdefault(name, element)
        if first is not element:
            raise self.error(
                element, f"{name} is defined twice, first on line {first.sourceline}. Remove or rename one."
            )

    def target(self, reference: Any) -> Any:
        name = reference.get("name", "")
        if name not in self.definitions:
            hint = suggestion(name, self.definitions) or " Define it, or remove the reference."
            raise self.error(reference, f"the {reference.tag} {name} is not defined.{hint}")
        return self.definitions[name]

    def formula(self, element: Any) -> Any:
        if element.tag in _REFERENCES:
            if element.get("name") not in self.events:
                raise self.error(element, f"the gate {element.get('name')} is part of a loop.")
            return self.events[element.get("name")]
        inputs = [self.formula(child) for child in element]
        if element.tag == "atleast":
            return at_least(int(element.get("min")), inputs)
        if element.tag not in _OPERATORS:
            raise self.unsupported(element)
        return _OPERATORS[element.tag](*inputs)

    def probability(self, name: str, element: Any) -> Any:
        if element.tag not in ("float", "int"):
            raise self.unsupported(element)
        try:
            return exact_probability(element.get("value", ""), f"the probability of {name}")
        except InputError as error:
            raise self.error(element, str(error)) from None
