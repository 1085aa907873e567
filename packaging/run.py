#!/usr/bin/env python3
"""Set Pointproc up and run it, on a machine that has only Python 3.11 or newer.

    python3 packaging/run.py [ARGUMENTS]     the window; the arguments go to pointproc-gui
    python3 packaging/run.py test [...]      every check; the arguments go to pytest
    python3 packaging/run.py lowest [...]    the tests, on the lowest versions that are declared
    python3 packaging/run.py wheels          whether each system can install without a compiler
    python3 packaging/run.py benchmark [...] the benchmarks, or those named
    python3 packaging/run.py bundle          the desktop bundle, into dist/

Everything is installed into .venv in the project's folder.
"""

import ctypes.util
import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
EXAMPLE = ROOT / "resources" / "pointproc_resources" / "examples" / "ridgecrest_2019.csv"
LINTERS = [["ruff", "check"], ["ruff", "format", "--check"], ["mypy", "--strict"], ["lint-imports"]]
SIDE_BY_SIDE = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
SYSTEMS = ["x86_64-pc-windows-msvc", "x86_64-apple-darwin", "aarch64-apple-darwin"]

# Shared libraries that Qt's wheels leave to the system, and their Debian packages.
QT_LIBRARIES = {
    "EGL": "libegl1",
    "GL": "libgl1",
    "glib-2.0": "libglib2.0-0",
    "fontconfig": "libfontconfig1",
    "dbus-1": "libdbus-1-3",
    "xkbcommon": "libxkbcommon0",
}
X11_LIBRARIES = {
    "xkbcommon-x11": "libxkbcommon-x11-0",
    "X11-xcb": "libx11-xcb1",
    "xcb-cursor": "libxcb-cursor0",
    "xcb-icccm": "libxcb-icccm4",
    "xcb-image": "libxcb-image0",
    "xcb-keysyms": "libxcb-keysyms1",
    "xcb-randr": "libxcb-randr0",
    "xcb-render-util": "libxcb-render-util0",
    "xcb-shape": "libxcb-shape0",
    "xcb-xkb": "libxcb-xkb1",
}


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def call(*command: "str | Path", cwd: "Path | None" = None) -> int:
    return subprocess.call([str(word) for word in command], cwd=cwd)


def install_system_packages(packages: "list[str]") -> bool:
    """Install them if that needs no password. Otherwise say how."""
    install = ["apt-get", "install", "-y", "--no-install-recommends", *packages]
    if not shutil.which("apt-get"):
        say(f"Install your system's equivalents of these Debian packages: {' '.join(packages)}")
        return False
    prefix = [] if os.geteuid() == 0 else ["sudo", "-n"]
    allowed = not prefix or (
        shutil.which("sudo")
        and subprocess.run([*prefix, "true"], capture_output=True).returncode == 0
    )
    if allowed:
        say(f"Installing system packages: {' '.join(packages)}")
        quietly = [*prefix, "env", "DEBIAN_FRONTEND=noninteractive"]
        call(*quietly, "apt-get", "update", "-qq")
        if call(*quietly, *install, "-qq") == 0:
            return True
    say("Some system packages are missing. Install them with this, and run Pointproc again:")
    say(f"    sudo apt-get update && sudo {' '.join(install)}")
    return False


def ensure_qt_libraries(libraries: "dict[str, str]") -> bool:
    if not sys.platform.startswith("linux"):
        return True
    missing = [package for name, package in libraries.items() if not ctypes.util.find_library(name)]
    if not any(Path("/usr/share/fonts").rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    return not missing or install_system_packages(missing)


def ensure_environment(extras: str) -> None:
    """Make .venv and install the project into it, unless that was done for these requirements."""
    wanted = (ROOT / "pyproject.toml").read_bytes() + f"{ROOT} {sys.version}".encode()
    stamp = VENV / f"installed-{extras or 'base'}-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if stamp.exists():
        return
    if not shutil.which("pip", path=str(BIN)):
        say(f"Making an environment in {VENV}")
        make = (sys.executable, "-m", "venv", "--clear", VENV)
        # Debian ships venv's pip apart from Python.
        package = f"python3.{sys.version_info.minor}-venv"
        if call(*make) and not (install_system_packages([package]) and call(*make) == 0):
            sys.exit("The environment could not be made.")
    say("Installing Pointproc and what it needs. The first time takes a minute or two.")
    target = f".[{extras}]" if extras else "."
    pip = (BIN / "python", "-m", "pip", "install", "--quiet", "--no-compile")
    if call(*pip, "--editable", target, cwd=ROOT):
        sys.exit("The installation failed; pip's messages above say why.")
    # For a quick first start. pip would use one core, and leave out an editable project. The tests
    # import a small part of what they install, and compile that as they go.
    if extras != "dev":
        folders = (VENV, "core", "pointproc_gui")
        call(BIN / "python", "-W", "ignore", "-m", "compileall", "-qq", "-j0", *folders, cwd=ROOT)
    stamp.touch()


def open_window(arguments: "list[str]") -> int:
    ensure_environment("")
    on_screen = sys.platform in ("win32", "darwin") or any(
        os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY")
    )
    if not (on_screen or arguments or os.environ.get("QT_QPA_PLATFORM")):
        say("There is no display, so here is the example's fit in the terminal instead.\n")
        return call(BIN / "pointproc", "fit", EXAMPLE, "--model", "etas", "--min-magnitude", "3")
    if not ensure_qt_libraries({**QT_LIBRARIES, **(X11_LIBRARIES if on_screen else {})}):
        return 2
    return call(BIN / "pointproc-gui", *arguments)


def failures(*checks: "list[str]") -> "list[str]":
    """Run every check, and name the tools that fail."""
    failed = []
    for tool, *options in checks:
        say(f"\n== {' '.join([tool, *options])}")
        if call(BIN / tool, *options, cwd=ROOT):
            failed.append(tool)
    return failed


def test(arguments: "list[str]") -> int:
    ensure_environment("dev")
    if not ensure_qt_libraries(QT_LIBRARIES):
        return 2
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # The tests fill the cores already.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    # On a core that the linters leave idle, and once instead of in each of pytest's processes.
    program = "from pointproc.numerics.jit import KERNELS; [each.compile() for each in KERNELS]"
    with subprocess.Popen([BIN / "python", "-c", program]):
        failed = failures(*LINTERS)
    failed += failures(["pytest", *(arguments or SIDE_BY_SIDE)])
    if failed:
        say(f"Failed: {', '.join(failed)}")
    return 1 if failed else 0


def with_uv(*arguments: "str | Path") -> int:
    """Unlike pip, uv can resolve to the lowest versions, and for another system."""
    ensure_environment("dev")
    return call(BIN / "uv", *arguments, cwd=ROOT)


def lowest(arguments: "list[str]") -> int:
    """In an environment of its own. The tests' tools are as new as those versions allow."""
    import tomllib

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    declared = [*project["dependencies"], *extras["dask"], *extras["obspy"], *extras["pandas"]]
    pins = [each.replace(">=", "==") for each in declared if ">=" in each]
    folder = ROOT / "build" / "lowest"
    python = folder / BIN.name / "python"
    if with_uv("venv", "--quiet", "--clear", "--python", sys.executable, folder) or with_uv(
        "pip", "install", "--quiet", "--python", python, "--editable", ".[dev]", *pins
    ):
        return 1
    if not ensure_qt_libraries(QT_LIBRARIES):
        return 2
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return call(python, "-m", "pytest", *(arguments or SIDE_BY_SIDE), cwd=ROOT)


def wheels(arguments: "list[str]") -> int:
    os.environ.setdefault("MACOSX_DEPLOYMENT_TARGET", "13.0")
    (listing := ROOT / "build" / "wheels").mkdir(parents=True, exist_ok=True)
    failed = []
    for system in SYSTEMS:
        for version in arguments or ["3.11", "3.13"]:
            target = ["--python-platform", system, "--python-version", version]
            output = ["--quiet", "--upgrade", f"--output-file={listing / system}-{version}.txt"]
            status = with_uv(
                "pip", "compile", "pyproject.toml", "--only-binary=:all:", *target, *output
            )
            say(f"{system}, Python {version}: {'no' if status else 'resolves to'} wheels")
            failed.append(status)
    return int(any(failed))


def benchmark(arguments: "list[str]") -> int:
    ensure_environment("benchmark")
    if not ensure_qt_libraries(QT_LIBRARIES):
        return 2
    return call(BIN / "python", "-m", "tests.benchmarks", *arguments, cwd=ROOT)


def bundle(arguments: "list[str]") -> int:
    ensure_environment("bundle")
    if not ensure_qt_libraries({**QT_LIBRARIES, **X11_LIBRARIES}):  # The bundle takes them along.
        return 2
    spec = ROOT / "packaging" / "pointproc.spec"
    return call(BIN / "python", "-m", "PyInstaller", "--noconfirm", *arguments, spec, cwd=ROOT)


def main(arguments: "list[str]") -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - Any Python may run this far.
        sys.exit(f"Pointproc needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    commands = {each.__name__: each for each in (test, lowest, wheels, benchmark, bundle)}
    try:
        if arguments and arguments[0] in commands:
            return commands[arguments[0]](arguments[1:])
        return open_window(arguments)
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
