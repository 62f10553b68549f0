"""The entry point behind `manage.py` and `remanent`."""

import os
import sys


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "integrity.settings")
    try:
        from django.core.management import execute_from_command_line
    except ModuleNotFoundError:
        sys.exit("This Python lacks Remanent's packages. Run `python3 scripts/start.py`, or use the Python in .venv.")
    execute_from_command_line(sys.argv)
