"""The command as a process: ``symrel``, or ``python -m symrel``."""

import atexit
import os
import sys
import threading
from contextlib import suppress

from symrel.cli.main import main


def run() -> None:
    try:
        main(prog_name="symrel")
    except SystemExit as ending:
        if threading.active_count() > 1 and isinstance(ending.code, int):
            _leave_at_once(ending.code)
        raise


def _leave_at_once(status: int) -> None:
    """Python would wait for a cancelled diagram operation, which can take many seconds."""
    atexit._run_exitfuncs()  # These remove temporary files.
    for stream in (sys.stdout, sys.stderr):
        with suppress(BrokenPipeError):
            stream.flush()
    os._exit(status)


if __name__ == "__main__":
    run()
