"""`python -m analytics KIND input.json` prints the result of an analysis."""

import argparse
import json
import sys
from pathlib import Path

from analytics import InputError, run
from analytics.kinds import KINDS


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m analytics", description="Run an analysis and print it as JSON.")
    parser.add_argument("kind", choices=sorted(KINDS))
    parser.add_argument("input", help="a JSON file, or - for standard input")
    options = parser.parse_args(arguments)
    try:
        # Given bytes, json detects UTF-8, UTF-16 and a byte-order mark.
        data = json.loads(sys.stdin.buffer.read() if options.input == "-" else Path(options.input).read_bytes())
    except OSError as error:
        return _refuse(f"{options.input}: {error.strerror}")
    except (ValueError, RecursionError) as error:
        return _refuse(f"{options.input}: not valid JSON: {error}")
    try:
        result = run(options.kind, data)
    except InputError as error:
        return _refuse(str(error))
    print(json.dumps(result, indent=2, allow_nan=False))
    return 0


def _refuse(message: str) -> int:
    print(message, file=sys.stderr)
    return 1


if __name__ == "__main__":
    sys.exit(main())
