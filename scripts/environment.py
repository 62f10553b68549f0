"""Makes `.venv` and keeps it in step with the pinned requirements.

Standard library only, in syntax that an old Python can read far enough to say that it is too old.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

OLDEST_PYTHON = (3, 11)
ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Each process may start a server and a browser of its own, hence the cap. A later -n overrides this one.
PYTEST = ["-m", "pytest", "-n", "auto", "--maxprocesses=4", "--dist=loadfile", "--no-loadscope-reorder"]


def require_recent_python() -> None:
    if sys.version_info[:2] < OLDEST_PYTHON:
        sys.exit(
            f"Remanent needs Python {OLDEST_PYTHON[0]}.{OLDEST_PYTHON[1]} or newer, and this is "
            f"{sys.version_info[0]}.{sys.version_info[1]}. Install one from python.org and run this script with it."
        )


def venv_works() -> bool:
    """False also for one that was left half made, or whose Python has since been removed."""
    probe = f"import pip, sys; sys.exit(sys.version_info < {OLDEST_PYTHON})"
    try:
        return subprocess.call([str(PYTHON), "-c", probe], stderr=subprocess.DEVNULL) == 0
    except OSError:
        return False


def make_venv() -> None:
    print("Making a Python environment in .venv ...", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", "--clear", str(VENV)]):
        sys.exit("Could not make .venv. On Debian or Ubuntu, install the package python3-venv and try again.")


def fingerprint(requirements: Path) -> str:
    """A digest of a requirements file and of those that it includes."""
    text = requirements.read_text(encoding="utf-8")
    included = [fingerprint(requirements.parent / line[3:].strip()) for line in text.splitlines() if line[:3] == "-r "]
    return hashlib.sha256("".join([text, *included]).encode()).hexdigest()


def install(requirements: Path) -> None:
    stamp = VENV / (requirements.name + ".installed")
    wanted = fingerprint(requirements)
    if stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing {requirements.name}. The first time, this takes a minute or two ...", flush=True)
    # The requirements files share packages, so installing one can undo what another's stamp records.
    for other in VENV.glob("*.installed"):
        source = ROOT / other.stem
        if not source.exists() or other.read_text() != fingerprint(source):
            other.unlink()
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "-r", str(requirements)]):
        sys.exit(f"Could not install {requirements.name}; pip gives the reason above. Run this again to carry on.")
    stamp.write_text(wanted)


def prepare(requirements_name: str) -> None:
    require_recent_python()
    try:
        if not venv_works():
            make_venv()
        install(ROOT / requirements_name)
    except KeyboardInterrupt:
        sys.exit("Interrupted. Run this again to carry on.")


def run_python(*arguments: str, python: Path = PYTHON) -> NoReturn:
    """Become the environment's Python, so that signals and the exit status pass straight through."""
    command = [str(python), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl-C reaches the child as well, so this one only waits.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    sys.exit(subprocess.call(command))
