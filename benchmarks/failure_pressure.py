"""B31G for a million defects, against `pipeline-integrity`: `python -m benchmarks failure-pressure`."""

import sys
from importlib import metadata

import numpy as np

from analytics.pipeline import pressure
from benchmarks.measure import Report, timed

DEFECTS = 1_000_000
DIAMETER_MM, WALL_MM, SMYS_MPA, UTS_MPA = 609.6, 9.5, 448, 531


def main() -> int:
    report = Report()
    report.section(f"Failure pressure of {DEFECTS:,} defects by B31G")
    try:
        from pipeline_integrity.method.asme.b31g_2012 import Context
        from pipeline_integrity.pipe import Pipe
        from pipeline_material import PipeMaterial
    except ImportError:
        report.skip("pipeline-integrity is not installed")
        return 0
    rng = np.random.default_rng(0)
    depth, length_mm = rng.uniform(0.05, 0.8, DEFECTS), rng.lognormal(4, 1, DEFECTS)
    steel = PipeMaterial("X65", SMYS_MPA)
    steel.smts = UTS_MPA
    their_pipe = Pipe(1 + length_mm.max(), DIAMETER_MM, WALL_MM, steel, 7)
    sizes = zip(length_mm.tolist(), (depth * WALL_MM).tolist(), strict=True)
    # Making its objects is not held against the peer.
    defects = [Context(their_pipe.add_metal_loss(0, length, 0, 1, deep)) for length, deep in sizes]
    our_pipe = pressure.Pipes(DIAMETER_MM, WALL_MM, SMYS_MPA, UTS_MPA)

    def ours() -> np.ndarray:
        return pressure.failure_pressure("b31g", our_pipe, depth, length_mm)

    def theirs() -> list[float]:
        return [defect.get_press_fail() for defect in defects]

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-9)
    our_s, their_s = timed(ours).cpu_s, timed(theirs, 1).cpu_s
    report.figure("ours, on arrays, CPU", 1000 * our_s, "ms")
    report.figure(f"pipeline-integrity {metadata.version('pipeline-integrity')}, CPU", their_s, "s")
    report.figure("ratio", their_s / our_s, "times", at_least=100)
    return report.exit_code


if __name__ == "__main__":
    sys.exit(main())
