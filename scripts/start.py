#!/usr/bin/env python3
"""Install what Remanent needs into .venv, then start it."""

import argparse
import sys

from environment import ROOT, prepare, run_python


def main() -> None:
    # `serve` reads these itself. They are checked here so that --help or a slip need not wait for an installation.
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--demo", action="store_true", help="load the demonstration plant")
    parser.add_argument("--port", type=int, help="default: 8000")
    parser.add_argument("--host", help="default: 127.0.0.1, which is this machine only")
    parser.parse_args()
    prepare("requirements.txt")
    run_python(str(ROOT / "manage.py"), "serve", *sys.argv[1:])


if __name__ == "__main__":
    main()
