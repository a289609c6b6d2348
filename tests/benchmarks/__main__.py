"""Runs the benchmarks named on the command line, or all of them. Run it on an idle machine."""

import platform
import sys
from importlib import import_module

from realtime import machine

BENCHMARKS = (
    "quality",
    "forming",
    "autofocus",
    "promises",
    "scaling",
    "wide",
    "areas",
    "terrain",
    "pairs",
    "satellite",
    "whole_scene",
    "files",
    "scenes",
    "verdicts",
    "findings",
    "simulator",
    "flight",
    "video",
    "replaying",
    "live",
    "watching",
    "tiles",
    "soak",
)

if __name__ == "__main__":
    print(f"{platform.machine()}, {machine.threads()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or BENCHMARKS:
        benchmark = import_module(f"tests.benchmarks.{name}")
        print(f"\n{name}: {benchmark.__doc__}", flush=True)
        benchmark.main()
