#!/usr/bin/env python3
"""Run the tests on the lowest versions that pyproject.toml allows, in .venv-lowest. Arguments go to pytest."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

from environment import PYTEST, PYTHON, ROOT, VENV, run_python

FOLDER = Path(os.environ.get("REMANENT_LOWEST_VENV", ROOT / ".venv-lowest"))
# Checkers that no test runs.
NOT_NEEDED = {"django-stubs", "import-linter", "mypy", "ruff"}


def lowest(requirement: str) -> str:
    bound = re.fullmatch(r"([\w.\[\],-]+)>=([\w.]+)(,<[\w.]+)?", requirement)
    if not bound:
        sys.exit(f"pyproject.toml must give {requirement!r} a lower bound, as NAME>=VERSION.")
    return f"{bound[1]}=={bound[2]}"


def requirements() -> list[str]:
    """The product's own at their lowest, and the tests' tools as they are pinned. pip chooses what those need."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    tools = {re.split("[<>=]", tool)[0] for tool in project["optional-dependencies"]["dev"]} - NOT_NEEDED
    pins = (ROOT / "requirements-dev.txt").read_text(encoding="utf-8").splitlines()
    return [*map(lowest, project["dependencies"]), *(pin for pin in pins if pin.partition("==")[0] in tools)]


def main() -> None:
    python, stamp, wanted = FOLDER / PYTHON.relative_to(VENV), FOLDER / "installed.txt", requirements()
    if not stamp.exists() or stamp.read_text().splitlines() != wanted:
        print(f"Installing the lowest versions into {FOLDER} ...", flush=True)
        if not python.exists():
            subprocess.check_call([sys.executable, "-m", "venv", str(FOLDER)])
        stamp.unlink(missing_ok=True)
        if subprocess.call([str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *wanted]):
            sys.exit("The lower bounds cannot be installed together; pip gives the reason above.")
        stamp.write_text("\n".join(wanted))
    os.chdir(ROOT)
    run_python(*PYTEST, *sys.argv[1:], python=python)


if __name__ == "__main__":
    main()
