"""Choosing a file's format."""

from os import PathLike
from pathlib import Path

from symrel.budget import check_limit
from symrel.errors import FileError
from symrel.formats.mef import read_mef
from symrel.logic.model import Model


def load(path: str | PathLike[str], top: str | None = None) -> Model:
    """Read an Open-PSA MEF fault tree. ``top`` picks one of several top gates."""
    file = Path(path)
    try:
        check_limit("file_bytes", file.stat().st_size, f"{file} has {{}} bytes")
        content = file.read_bytes()
    except OSError as error:
        raise FileError(f"Cannot read {file}: {error.strerror}.") from None
    return read_mef(content, str(file), top)
