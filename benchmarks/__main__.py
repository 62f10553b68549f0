"""Every benchmark, each in a process of its own: `python -m benchmarks [NAME ...]`. It exits 1 if a target is missed.

The peers in `peers.txt` are installed into `.peers`, apart from the project's own packages.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
PEERS = HERE.parent / ".peers"
BENCHMARKS = {
    "thinning": ["thinning"],
    "failure-pressure": ["failure_pressure"],
    "life": ["life"],
    "availability": ["availability"],
    "pipeline": ["pipeline"],
    "pipeline-scale": ["pipeline", "scale"],
    "operating": ["operating"],
    "uploads": ["uploads"],
    "reanalysis": ["reanalysis"],
    "pages": ["pages"],
    "dashboards": ["dashboards"],
    "load": ["load"],
    "contention": ["contention"],
}
WITH_PEERS = {"failure-pressure", "life"}


def install_peers() -> None:
    wanted, installed = (HERE / "peers.txt").read_text(), PEERS / "peers.txt"
    if not installed.exists() or installed.read_text() != wanted:
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--upgrade", "--target", str(PEERS)]
        subprocess.run([*pip, "-r", str(HERE / "peers.txt")], check=True)
        installed.write_text(wanted)


def run(name: str) -> int:
    module, *arguments = BENCHMARKS[name]
    env = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    if name in WITH_PEERS:
        install_peers()
        env["PYTHONPATH"] = str(PEERS)
    print(f"\n=== {name}", flush=True)
    return subprocess.run(
        [sys.executable, "-m", f"benchmarks.{module}", *arguments], env=env, cwd=HERE.parent
    ).returncode


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)}; all by default")
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    missed = [name for name in names if run(name)]
    print(f"\nMissed a target, or failed: {', '.join(missed)}" if missed else "\nNo target was missed.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
