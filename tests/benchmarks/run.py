"""The benchmark: `python tests/benchmarks/run.py [WORD ...]` runs those whose names hold one of the words."""

import sys
from importlib import import_module
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(1, str(HERE.parent))

import harness  # noqa: E402


def main(words):
    if words[:1] == ["--here"]:
        import_module(words[1].partition(".")[0])
        harness.run_here(words[1])
        return 0
    for path in sorted(HERE.glob("bench_*.py")):
        import_module(path.stem)
    names = [name for name in harness.REGISTRY if not words or any(word in name for word in words)]
    if not names:
        print("No benchmark matches. The names are:", *harness.REGISTRY, sep="\n  ")
        return 2
    missed = [name for name in names if not harness.run_apart(name)]
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
