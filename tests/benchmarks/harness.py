"""Runs each benchmark in a process of its own, and measures its time and peak memory."""

import json
import resource
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

REGISTRY = {}
_timed = []


@dataclass(frozen=True)
class Benchmark:
    work: object
    title: str
    seconds: float | None
    megabytes: int | None


def benchmark(title, *, seconds=None, megabytes=None):
    """Register a function that does some work and asserts its answer. It may return a remark to print."""

    def register(work):
        REGISTRY[f"{work.__module__}.{work.__name__}"] = Benchmark(work, title, seconds, megabytes)
        return work

    return register


@contextmanager
def timed():
    """Only the time inside such blocks counts. A benchmark that has none counts whole."""
    start = time.perf_counter()
    yield
    _timed.append(time.perf_counter() - start)


def peak_megabytes():
    status = Path("/proc/self/status")
    if status.exists():  # Unlike ru_maxrss, this is not inherited from the parent process.
        return (
            next(int(line.split()[1]) for line in status.read_text().splitlines() if "VmHWM" in line) / 1024
        )
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def run_here(name):
    start = time.perf_counter()
    remark = REGISTRY[name].work()
    seconds = sum(_timed) if _timed else time.perf_counter() - start
    print(json.dumps({"seconds": seconds, "megabytes": peak_megabytes(), "remark": remark}))


def run_apart(name):
    """Run one benchmark, print its line, and say whether it met its targets."""
    case = REGISTRY[name]
    command = [sys.executable, str(Path(__file__).with_name("run.py")), "--here", name]
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        print(f"FAILED  {case.title}: exit status {done.returncode}", flush=True)
        return False
    result = json.loads(done.stdout.splitlines()[-1])
    targets = {"seconds": (case.seconds, "s"), "megabytes": (case.megabytes, "MB")}
    met = all(target is None or result[key] <= target for key, (target, _) in targets.items())
    wanted = ", ".join(f"{target} {unit}" for target, unit in targets.values() if target is not None)
    figures = f"{result['seconds']:.2f} s, {result['megabytes']:.0f} MB" + f" (target {wanted})" * bool(
        wanted
    )
    print(f"{'ok' if met else 'MISSED':8}{case.title}: {figures}", flush=True)
    for line in (result["remark"] or "").splitlines():
        print(f"        {line}", flush=True)
    return met
