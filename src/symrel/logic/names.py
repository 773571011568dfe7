"""Names: their natural order, and how they are written in formulas and in LaTeX."""

import re
from typing import Any

_DIGIT_RUNS = re.compile(r"([0-9]{1,100})")
_LATEX_SPECIALS = {
    **{character: rf"\{character}" for character in "_$%&#{} "},
    "\\": r"\backslash{}",
    "^": r"\hat{}",
    "~": r"{\sim}",
    "-": r"\text{-}",
    "<": "{<}",
    ">": "{>}",
}


def natural_key(named: Any) -> tuple[list[Any], str]:
    """A sort key for names or symbols that puts x2 before x10."""
    name = named if isinstance(named, str) else named.name
    parts: list[Any] = _DIGIT_RUNS.split(name)
    parts[1::2] = map(int, parts[1::2])
    return parts, name


def latex_name(name: str) -> str:
    """A name for LaTeX's maths mode: x1 gets its subscript, and any longer name shows as typed."""
    if match := re.fullmatch(r"([A-Za-z])([0-9]*)", name):
        return f"{match[1]}_{{{match[2]}}}" if match[2] else name
    return rf"\mathrm{{{''.join(_LATEX_SPECIALS.get(character, character) for character in name)}}}"
