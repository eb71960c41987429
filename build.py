"""Build the extension zip, run the demo, the tests, the linters or the benchmarks.

Needs the standard library alone. Whatever else a command needs goes into a virtual environment
under .venv/, or under the folder that POINT_SAMPLER_ENVS names.
"""

from __future__ import annotations

import argparse
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PACKAGE = ROOT / "pointcloud_addon"
MANIFEST = ROOT / "blender_manifest.toml"
ENVIRONMENTS = Path(os.environ.get("POINT_SAMPLER_ENVS") or ROOT / ".venv").resolve()

# Each bpy is built for one Python. The last for a Python is its default.
PYTHON_FOR_BLENDER = {"4.2": "3.11", "4.5": "3.11", "5.2": "3.13", "5.3": "3.13"}
OLDEST_NUMPY = "1.24"
TEST_GROUPS = ("test", "scans")
# Blender's names of platforms, and the newest wheels that run wherever Blender does.
WHEEL_TAGS = {
    "windows-x64": ("win_amd64",),
    "windows-arm64": ("win_arm64",),
    "macos-arm64": ("macosx_11_0_arm64",),
    "macos-x64": ("macosx_11_0_x86_64",),
    "linux-x64": ("manylinux_2_28_x86_64", "manylinux2014_x86_64"),
}
# What the libraries import besides numpy, which Blender has.
WHEEL_NEEDS = {"pye57": ("pyquaternion",)}
DEMO_NEWS = re.compile(r"\[\d+/\d+\] |Wrote ")
DEBIAN_LIBRARIES = (
    "libgomp1 libx11-6 libxi6 libxxf86vm1 libxfixes3 libxrender1 libxkbcommon0 libsm6 libgl1 "
    "libegl1 libgl1-mesa-dri"
)


def build_zip(folder: Path, platform: str = "", wheels: Sequence[Path] = ()) -> Path:
    """Write the extension. Blender wants `__init__.py` and the manifest at its root."""
    manifest = MANIFEST.read_text("utf-8")
    fields = dict(re.findall(r'^(\w+) = "(.*)"$', manifest, re.MULTILINE))
    members = {
        path.relative_to(PACKAGE).as_posix(): path.read_bytes()
        for path in PACKAGE.rglob("*")
        if path.is_file()
        and not any(part.startswith((".", "__pycache__")) for part in path.relative_to(ROOT).parts)
    }
    members.update({f"wheels/{path.name}": path.read_bytes() for path in wheels})
    if platform:
        listed = "".join(f'    "./wheels/{path.name}",\n' for path in sorted(wheels))
        keys = f'platforms = ["{platform}"]\nwheels = [\n{listed}]\n'
        manifest = manifest.replace("\n[", f"{keys}\n[", 1)  # Before the first table.
    members.update({MANIFEST.name: manifest.encode(), "LICENSE": (ROOT / "LICENSE").read_bytes()})
    folder.mkdir(parents=True, exist_ok=True)
    variant = f"-scans-{platform}" if platform else ""
    target = folder / f"{fields['id']}-{fields['version']}{variant}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name, content in sorted(members.items()):
            entry = zipfile.ZipInfo(name)  # With no date, the same source gives the same zip.
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return target


def download_wheel(requirement: str, platform: str, python: str, folder: Path) -> bool:
    """Whether the package index has such a wheel. Any other failure ends the build."""
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary", ":all:"]
    command += [f"--platform={tag}" for tag in WHEEL_TAGS[platform]]
    command += ["--python-version", python, "--dest", str(folder), requirement]
    result = subprocess.run(command, capture_output=True, text=True, errors="replace")
    absent = "No matching distribution" in result.stderr and "Retrying" not in result.stderr
    if result.returncode and not absent:
        sys.exit(f"{result.stderr}\npip failed. Check the network and disk, and run this again.")
    return not result.returncode


def build_scan_zips(folder: Path) -> Iterator[str]:
    """A zip for each platform, with the wheels that it has for each of Blender's Pythons."""
    project = (ROOT / "pyproject.toml").read_text("utf-8")
    wanted = re.findall(
        r'^ *"([^";]+)', project.partition("\nscans = [")[2].partition("\n]")[0], re.M
    )
    pythons = sorted(set(PYTHON_FOR_BLENDER.values()))
    for platform in WHEEL_TAGS:
        with tempfile.TemporaryDirectory(prefix="point-sampler-") as name:
            wheels, lacking = Path(name), []
            for requirement in wanted:
                library = re.split(r"\W", requirement)[0]
                found = [download_wheel(requirement, platform, each, wheels) for each in pythons]
                needs = WHEEL_NEEDS.get(library, ()) if any(found) else ()
                found += [download_wheel(need, platform, pythons[0], wheels) for need in needs]
                lacking += [] if all(found) else [library]
            if not any(wheels.iterdir()):
                sys.exit(f"pip finds none of {', '.join(wanted)}. Check its index and the network.")
            path = build_zip(folder, platform, list(wheels.iterdir()))
        yield f"{path} (no wheels of {', '.join(lacking)})" if lacking else str(path)


def require_python(allowed: set[str], purpose: str) -> str:
    """This Python's version, or an exit that says which one to use."""
    running = f"{sys.version_info[0]}.{sys.version_info[1]}"
    if running not in allowed:
        sys.exit(
            f"{purpose} needs Python {' or '.join(sorted(allowed))}, and this is {running}. "
            f"Install it (python.org, pyenv or uv), then run: python{min(allowed)} build.py "
            + " ".join(sys.argv[1:])
        )
    return running


def environment(name: str, groups: Sequence[str], *extra: str) -> Path:
    """The Python of a virtual environment with dependency groups or extras, made on first use."""
    import tomllib  # Not at the top: older Pythons must get as far as `require_python`.

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    known = project["dependency-groups"] | project["project"]["optional-dependencies"]
    requirements = [*extra, *(each for group in groups for each in known[group])]
    folder = ENVIRONMENTS / name
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    record = folder / "installed.txt"
    installed = (
        set(record.read_text().splitlines()) if python.exists() and record.exists() else None
    )
    if installed is not None and installed.issuperset(requirements):
        return python
    print(f"Installing {', '.join(requirements)} in {folder}", flush=True)
    if installed is None and subprocess.call([sys.executable, "-m", "venv", "--clear", folder]):
        sys.exit("Python could not make a virtual environment. On Debian: apt install python3-venv")
    if subprocess.call([python, "-m", "pip", "install", "--quiet", *requirements]):
        sys.exit(
            "pip failed, for the reason above. Check the network and disk, and run this again."
        )
    record.write_text("\n".join(requirements))
    return python


def blender_environment(version: str | None, groups: Sequence[str] = ()) -> Path:
    """A Python whose bpy is known to load."""
    if version is None:
        running = require_python(set(PYTHON_FOR_BLENDER.values()), "Blender's bpy module")
        version = max(key for key, python in PYTHON_FOR_BLENDER.items() if python == running)
    require_python({PYTHON_FOR_BLENDER[version]}, f"bpy {version}")
    python = environment(f"bpy-{version}", groups, f"bpy=={version}.*")
    trial = subprocess.run([python, "-c", "import bpy"], capture_output=True, text=True)
    if trial.returncode:
        sys.exit(explain_import_failure(trial.stderr))
    return python


def explain_import_failure(error: str) -> str:
    missing = re.search(r"(\S+\.so\S*): cannot open shared object", error)
    if missing is None:
        return f"{error}\nbpy does not load. Delete {ENVIRONMENTS} and run this again."
    return (
        f"bpy needs the system library {missing[1]}. Install it and run this again. "
        f"On Debian or Ubuntu:\n  sudo apt install {DEBIAN_LIBRARIES}"
    )


@contextmanager
def throwaway_profile() -> Iterator[dict[str, str]]:
    """Environment variables that keep Blender off the user's own settings."""
    profile = tempfile.mkdtemp(prefix="point-sampler-")
    try:
        yield {**os.environ, "BLENDER_USER_RESOURCES": profile}
    finally:
        shutil.rmtree(profile, ignore_errors=True)


def call(*command: str | Path) -> int:
    with throwaway_profile() as variables:
        return subprocess.call(command, cwd=ROOT, env=variables)


def call_quietly(news: re.Pattern[str], *command: str | Path) -> int:
    """Show the lines that hold `news` as they come, and the others only after a failure."""
    others = []
    with throwaway_profile() as variables:
        process = subprocess.Popen(
            command,
            cwd=ROOT,
            env={**variables, "PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )
        with process:
            for line in process.stdout or ():
                # Blender writes in blocks of its own, so ours may begin in the middle of a line.
                if found := news.search(line):
                    print(line[found.start() :], end="", flush=True)
                else:
                    others.append(line)
    if process.returncode:
        print(*others, f"Failed with exit status {process.returncode}.", sep="", file=sys.stderr)
    return process.returncode


def demo() -> int:
    python = blender_environment(None)
    archive = build_zip(ROOT / "dist")
    script, folder = ROOT / "examples" / "demo.py", ROOT / "dist" / "demo"
    return call_quietly(DEMO_NEWS, python, script, "--", folder, archive)


def test(blender: str | None, numpy: str | None, pytest_arguments: list[str]) -> int:
    if numpy is None:
        return call(blender_environment(blender, TEST_GROUPS), "-m", "pytest", *pytest_arguments)
    if numpy == OLDEST_NUMPY:
        require_python({"3.11"}, f"numpy {numpy}")
        python = environment(f"numpy-{numpy}", TEST_GROUPS, f"numpy=={numpy}.*")
    else:
        running = require_python(set(PYTHON_FOR_BLENDER.values()), "Testing")
        python = environment(f"numpy-newest-{running}", [*TEST_GROUPS, "open3d"], "numpy>=2")
    return call(python, "-m", "pytest", "-o", "testpaths=tests/core", *pytest_arguments)


def lint() -> int:
    running = require_python(set(PYTHON_FOR_BLENDER.values()), "Linting")
    python = environment(f"lint-{running}", ["lint"])
    checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])
    return int(sum(call(python.with_name(tool), *more) != 0 for tool, *more in checks) > 0)


def benchmark(names: list[str]) -> int:
    """The peers get an environment of their own, since bpy pins numpy."""
    require_python({"3.11"}, "Benchmarking")
    peers, blender = environment("peers", ["peers", "scans"]), blender_environment(None)
    print("| Work | Point Sampler | Beside | Times as fast |\n|---|---|---|---|", flush=True)
    failed = call(peers, "-m", "benchmarks.core", *names)
    for module in ("solids", "scan_files"):
        failed = call(peers, "-m", f"benchmarks.{module}", *names) or failed
    for python in (peers, blender_environment(None, ["models"])):
        failed = call(python, "-m", "benchmarks.models", *names) or failed
    return call(blender, "-m", "benchmarks.in_blender", *names) or failed


def main() -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A path may not fit the code page.
    parser = argparse.ArgumentParser(description="With no command, write the zip to dist/.")
    parser.add_argument("--scans", action="store_true", help="also zips that read LAS, LAZ and E57")
    commands = parser.add_subparsers(dest="command")
    commands.add_parser("demo", help="sample three surfaces with the add-on, into dist/demo/")
    commands.add_parser("lint", help="run ruff, mypy and import-linter")
    timing = commands.add_parser("benchmark", help="time the samplers beside other tools")
    timing.add_argument("names", nargs="*", help="functions in benchmarks/; all by default")
    testing = commands.add_parser(
        "test", help="run the tests; further arguments go to pytest", allow_abbrev=False
    )
    where = testing.add_mutually_exclusive_group()
    where.add_argument("--blender", choices=PYTHON_FOR_BLENDER, help="the version of bpy")
    for flag, numpy in (("--core", OLDEST_NUMPY), ("--core-newest", "2")):
        purpose = f"tests/core on numpy {numpy}, without bpy"
        where.add_argument(flag, dest="numpy", action="store_const", const=numpy, help=purpose)
    arguments, rest = parser.parse_known_args()
    if arguments.command == "test":
        return test(arguments.blender, arguments.numpy, rest)
    if rest:
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if arguments.command == "benchmark":
        return benchmark(arguments.names)
    if arguments.command is not None:
        return demo() if arguments.command == "demo" else lint()
    print(build_zip(ROOT / "dist"))
    for line in build_scan_zips(ROOT / "dist") if arguments.scans else ():
        print(line, flush=True)
    return 0


if __name__ == "__main__":
    sys.exit(main())
