"""``symrel convert``."""

import warnings

import click

from symrel.cli.source import Source, takes_source
from symrel.errors import SymrelWarning
from symrel.formats.files import WRITABLE, save, writable_format, wrong_kind
from symrel.logic.model import Model


@click.command("convert", short_help="Write a system in another format.")
@takes_source
@click.argument("target", metavar="FILE")
@click.option(
    "--to",
    "output_format",
    type=click.Choice(WRITABLE),
    metavar="FORMAT",
    help=f"The format to write, if the extension does not say: {', '.join(WRITABLE)}.",
)
@click.option("--structure-only", is_flag=True, help="Leave out the data, and write only the function.")
def command(source: Source, target: str, output_format: str | None, structure_only: bool) -> None:
    """Write SYSTEM (a file, a formula in quotes, or a bundled example) to FILE.

    What the format of FILE cannot hold is an error. A .toml model file holds everything.

    \b
      symrel convert tree.dft tree.xml
      symrel convert backbone.gml backbone.toml --terminals Berlin,Ulm -p 0.999
      symrel convert bridge bridge.csv --structure-only
    """
    kind = writable_format(target, output_format)
    thing = source.read()
    if isinstance(thing, Model):
        for notice in thing.notices:
            warnings.warn(notice, SymrelWarning, stacklevel=1)
        if structure_only:
            outputs = thing.outputs if source.top is None else {source.top: thing.structure}
            thing = Model(outputs, sense=thing.sense, name=thing.name)
    elif structure_only:
        raise wrong_kind(thing, source.source)
    save(thing, target, format=kind)
    click.echo(f"Wrote {target}.", err=True)
