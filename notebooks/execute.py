"""Execute notebooks on the interpreter that runs this script, and fail if any is broken or lacks outputs."""

import argparse
import os
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError

SECONDS_FOR_A_CELL = 300


def notebooks_at(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(found for found in path.rglob("*.ipynb") if ".ipynb_checkpoints" not in found.parts)


def has_outputs(notebook: nbformat.NotebookNode) -> bool:
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source.strip()]
    return all(cell.execution_count for cell in cells) and any(cell.outputs for cell in cells)


def execute(notebook: nbformat.NotebookNode, folder: Path) -> None:
    # With no folder to search, "python3" means this interpreter, whatever kernels the user has installed.
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook, km=kernel, timeout=SECONDS_FOR_A_CELL, record_timing=False, coalesce_streams=True
    )
    # A backend chosen for scripts would keep pictures out of the notebook.
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    with TemporaryDirectory() as private:
        if os.name == "posix":
            kernel.transport, kernel.ip = "ipc", os.path.join(private, "kernel")
        client.execute(cwd=str(folder), env=environment, cleanup_kc=True)


def fault_of(path: Path, *, write: bool) -> str | None:
    try:
        notebook = nbformat.read(path, as_version=4)
        if not (write or has_outputs(notebook)):
            return "It is stored without its outputs. Store them with --write."
        execute(notebook, path.parent)
    except (OSError, ValueError, CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        return str(error)
    if write:
        nbformat.write(notebook, path)
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="*", type=Path, help="notebooks or folders; by default, this folder")
    parser.add_argument("--write", action="store_true", help="store the fresh outputs")
    options = parser.parse_args()
    paths = [found for path in options.paths or [Path(__file__).parent] for found in notebooks_at(path)]
    if not paths:
        parser.error("no notebooks found")
    failures = 0
    for path in paths:
        start = time.perf_counter()
        fault = fault_of(path, write=options.write)
        verdict = "ok" if fault is None else "FAILED"
        print(f"{verdict:6} {time.perf_counter() - start:5.1f} s  {path}", flush=True)
        if fault is not None:
            print(fault, file=sys.stderr)
            failures += 1
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
