"""The script that executes the notebooks."""

import subprocess
import sys
from pathlib import Path

import nbformat

SCRIPT = Path(__file__).parents[1] / "notebooks" / "execute.py"


def execute(*arguments):
    return subprocess.run([sys.executable, SCRIPT, *arguments], capture_output=True, text=True)


def store(path, source):
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source)]), path)


def test_outputs_must_be_stored_and_come_from_this_interpreter(tmp_path):
    path = tmp_path / "one.ipynb"
    store(path, "import sys; print(sys.prefix)")
    refused = execute(tmp_path)
    assert refused.returncode == 1 and "without its outputs" in refused.stderr
    assert execute("--write", tmp_path).returncode == 0
    assert nbformat.read(path, 4).cells[0].outputs[0].text.strip() == sys.prefix
    stored = path.read_bytes()
    assert execute(tmp_path).returncode == 0 and path.read_bytes() == stored


def test_an_error_fails_and_writes_nothing(tmp_path):
    path = tmp_path / "broken.ipynb"
    store(path, "1 / 0")
    stored = path.read_bytes()
    result = execute("--write", path)
    assert result.returncode == 1 and "ZeroDivisionError" in result.stderr and path.read_bytes() == stored


def test_an_empty_folder_fails(tmp_path):
    assert execute(tmp_path).returncode == 2
