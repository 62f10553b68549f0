#!/usr/bin/env python3
"""Install what the tests need into .venv, then run them from the project's root. Arguments go to pytest."""

import os
import sys

from environment import PYTEST, ROOT, prepare, run_python


def main() -> None:
    prepare("requirements-dev.txt")
    os.chdir(ROOT)
    run_python(*PYTEST, *sys.argv[1:])


if __name__ == "__main__":
    main()
