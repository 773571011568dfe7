"""The system that a command works on: a file, a bundled example or a formula, with its data."""

import os
import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from symrel.errors import FileError, InputError, suggestion
from symrel.examples.catalogue import EXAMPLES, example
from symrel.formats.files import load
from symrel.logic.model import Model, as_model
from symrel.logic.parser import parse

_FILE_NAME = re.compile(r'[^"]*(\.[A-Za-z][A-Za-z0-9]*|\\.*)|[^"()<>=]*/.*')

_OPTIONS = [
    click.argument("source", metavar="SYSTEM"),
    click.option(
        "-p",
        "--probability",
        "probabilities",
        multiple=True,
        metavar="[NAME=]VALUE",
        help="The probability that a component is true, or without a name that of all others. "
        "For a multi-state component, list them by state: X=0.1,0.2,0.7.",
    ),
    click.option("--top", metavar="NAME", help="The top gate or output to use, where a file has several."),
    click.option("--fault-tree", is_flag=True, help="Read a formula as a fault tree: true means failed."),
    click.option(
        "--loops",
        type=click.Choice(["least", "greatest"]),
        help="The solution that the model's logical loops obey.",
    ),
]


def takes_system(command: Callable[..., Any]) -> Callable[..., Any]:
    """Give a command the argument and options that name a system, and pass it the ``Model`` first."""

    @wraps(command)
    def with_model(
        source: str,
        probabilities: tuple[str, ...],
        top: str | None,
        fault_tree: bool,
        loops: str | None,
        **options: Any,
    ) -> Any:
        return command(
            _with_data(as_model(_read(source, top, fault_tree), loops=loops), probabilities), **options
        )

    for option in reversed(_OPTIONS):
        with_model = option(with_model)
    return with_model


def _read(source: str, top: str | None, fault_tree: bool) -> Model:
    if os.path.isfile(source) or _FILE_NAME.fullmatch(source):
        model = load(source, top)
        model = model.replace(name=os.path.basename(source)) if model.name is None else model
    elif source in EXAMPLES:
        model = example(source).replace(top=top)
    elif re.fullmatch(r"[\w-]+", source):
        raise FileError(
            f"{source} is no file and no bundled example.{suggestion(source, EXAMPLES)} "
            f"The examples are {', '.join(EXAMPLES)}. For a formula of one component, write '({source})'."
        )
    else:
        return Model(parse(source), sense="failure" if fault_tree else "success", name=source, top=top)
    if fault_tree and model.sense != "failure":
        raise InputError(f"--fault-tree is for formulas, and {source} is a success model.")
    return model


def _with_data(model: Model, settings: tuple[str, ...]) -> Model:
    given: dict[str, Any] = {}
    for setting in settings:
        name, _, text = (part.strip() for part in setting.rpartition("="))
        if name in given:
            raise InputError(f"-p gives {name or 'all components'} two values. Keep one.")
        given[name] = text.split(",") if "," in text else text
    shared = given.pop("", None)
    if shared is not None:
        model = as_model(model, shared)
    known = {component.name for component in (*model.components, *model.probabilities)}
    model = as_model(model, given or None)
    for name in model._unused_names:
        if name in given:
            click.echo(f"Note: the system has no component {name}.{suggestion(name, known)}", err=True)
    return model
