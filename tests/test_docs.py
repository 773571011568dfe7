"""Runs the examples of the README and the manual.

A page runs in an empty folder, from top to bottom. A `pycon` block is a doctest and a `python` block must
run. In a `console` block each `$ symrel` line must print what follows it, where `...` stands for anything.
A block whose first line is a comment `file: NAME` is saved under that name.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from symrel.cli.main import main

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(encoding="utf-8"), re.M | re.S)


def run_commands(block):
    for line, expected in re.findall(r"^\$ symrel (.*)\n((?:(?!\$ ).*\n)*)", block, re.M):
        result = CliRunner().invoke(main, shlex.split(line), prog_name="symrel")
        assert (result.exit_code != 0) == ("Error:" in expected), f"{line}\n{result.output}"
        if expected.strip():
            assert doctest.OutputChecker().check_output(expected, result.output, FLAGS), (
                f"{line}\n{result.output}"
            )


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    names = {}
    for language, block in blocks(page):
        if saved := re.match(r"(?:#|//|<!--) file: (\S+).*\n", block):
            Path(saved[1]).write_text(block[saved.end() :], encoding="utf-8")
        elif language == "python":
            exec(block, names)
        elif language == "console":
            run_commands(block)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
            names.update(test.globs)
