"""Timing several ways of doing one job, and printing the result as a table row."""

import gc
import os
import platform
import re
import statistics
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
BUNNY = DATA / "meshes" / "stanford-bunny.obj"
MILLION = 1_000_000
DISABLED = "NPY_DISABLE_CPU_FEATURES"


def medians(ways, rounds=7):
    """Seconds for each named function. They take turns, after one round that is not counted."""
    times = {name: [] for name in ways}
    for _ in range(rounds + 1):
        for name, way in ways.items():
            gc.collect()
            start = time.perf_counter()
            way()
            times[name].append(time.perf_counter() - start)
    return {name: statistics.median(each[1:]) for name, each in times.items()}


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def duration(seconds):
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def race(work, ours, peers, rounds=7):
    """Print our time beside that of the fastest peer."""
    times = medians({"": ours, **peers}, rounds)
    best = min(peers, key=times.get)
    ratio = f"{times[best] / times['']:.2f}"
    row(work, duration(times[""]), f"{best}, {duration(times[best])}", ratio)


def bunny():
    """Vertices and triangles."""
    if not BUNNY.exists():
        sys.exit(f"The Stanford bunny is needed as an OBJ file at {BUNNY}.")
    lines = [line.split() for line in BUNNY.read_text().splitlines()]
    vertices = np.array([line[1:4] for line in lines if line[:1] == ["v"]], float)
    return vertices, np.array([line[1:4] for line in lines if line[:1] == ["f"]], np.int32) - 1


def vector_units():
    """The instruction sets beyond its baseline that numpy is using."""
    core = sys.modules.get("numpy._core._multiarray_umath") or np.core._multiarray_umath
    return [each for each in core.__cpu_dispatch__ if core.__cpu_features__[each]]


def processor():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return f"{named[1] if named else platform.processor()} ({platform.machine()})"


def run_chosen(benchmarks):
    """Those whose names are on the command line, or else all.

    Most users have no AVX-512, with which numpy's trigonometry is several times as fast. It can
    only be turned off before numpy loads, so then this starts anew.
    """
    if wide := [each for each in vector_units() if each.startswith(("AVX512", "X86_V4"))]:
        off = " ".join([*os.environ.get(DISABLED, "").replace(",", " ").split(), *wide])
        sys.exit(
            subprocess.call([sys.executable, *sys.orig_argv[1:]], env={**os.environ, DISABLED: off})
        )
    units = " ".join(vector_units()[-2:]) or "its baseline"
    row("Processor", processor(), f"numpy {np.__version__} with {units}, no AVX-512", "")
    for benchmark in benchmarks:
        if benchmark.__name__ in sys.argv[1:] or not sys.argv[1:]:
            benchmark()
