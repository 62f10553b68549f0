#!/usr/bin/env python3
"""Install what the tests need into .venv, then run them from the project's root. Arguments go to pytest."""

import os
import sys

from environment import ROOT, prepare, run_python


def main() -> None:
    prepare("requirements-dev.txt")
    os.chdir(ROOT)
    # Each process may start a server and a browser of its own, hence the cap. A later -n overrides this one.
    sharing = ["-n", "auto", "--maxprocesses=4", "--dist=loadfile", "--no-loadscope-reorder"]
    run_python("-m", "pytest", *sharing, *sys.argv[1:])


if __name__ == "__main__":
    main()
