"""The errors that symrel raises, and the pieces that their messages share."""

from collections.abc import Collection, Iterable
from difflib import get_close_matches


class SymrelError(Exception):
    """The base of every error that symrel raises on purpose."""


class InputError(SymrelError, ValueError):
    """A value is of the right kind but cannot be used."""


class InputTypeError(SymrelError, TypeError):
    """A value is of the wrong kind."""


class FileError(InputError):
    """A file cannot be read or written."""


class LimitError(SymrelError):
    """The work would pass one of the :func:`limits`."""


class SymrelWarning(UserWarning):
    """A notice about a result that is right, but that may not be all that was asked for."""


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, counting those that are left out."""
    names = [str(item) for item in items]
    shown = ", ".join(names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def suggestion(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or nothing."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(name.casefold(), by_folded, n=1)
    return f" Did you mean {by_folded[near[0]]!r}?" if near else ""


def check_choice(what: str, value: object, choices: Collection[str]) -> None:
    """Refuse an option that is not one of its known values."""
    if not isinstance(value, str) or value not in choices:
        known = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{what} must be one of {known}, not {value!r}.{suggestion(str(value), choices)}")
