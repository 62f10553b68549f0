import itertools

import numpy as np
import pytest

import analytics
from analytics.pipeline import pressure
from analytics.pipeline.inputs import Sizing
from analytics.pipeline.sizing import CLASSES, classify, depth_sd_pct
from tests.analytics.pipeline.lines import PIPE, codes, plain_modified_b31g

PSI = 0.00689475729
PIPES = pressure.Pipes(323.9, 12.7, 358.5, 455.0)


def burst(*defects, pipe=PIPE, **options):
    return analytics.run("burst", {"pipe": pipe, "defects": list(defects), **options})


@pytest.mark.parametrize(
    ("diameter_in", "wall_in", "smys_psi", "factor", "depth_in", "length_in", "safe_psi"),
    [
        (20, 0.25, 35000, 0.5, 0.18, 10, 284),
        (24, 0.432, 52000, 0.72, 0.13, 30, 1037),
        (12.625, 0.5, 35000, 0.4, 0.035, 3, 1109),
    ],
)
def test_the_examples_of_b31g_1991_appendix_a(diameter_in, wall_in, smys_psi, factor, depth_in, length_in, safe_psi):
    pipe = pressure.Pipes(25.4 * diameter_in, 25.4 * wall_in, smys_psi * PSI, design_factor=factor)
    safe = pressure.b31g_1991(pipe, 25.4 * length_in).pressure(depth_in / wall_in)
    assert safe / PSI == pytest.approx(safe_psi, rel=0.004)


def test_the_published_example_of_dnv_part_a():
    pipe = {"outside_diameter_mm": 812.8, "wall_mm": 19.1, "smys_mpa": 448, "uts_mpa": 495.26, "maop_mpa": 15}
    defect = burst({"depth_pct": 25, "length_mm": 200, "depth_sd_pct": 8}, pipe=pipe)["defects"][0]
    assert defect["safe_mpa"]["dnv_part_a"] == pytest.approx(17.08, abs=0.01)
    assert defect["erf"]["dnv_part_a"] == pytest.approx(15 / 17.08, abs=0.001)
    assert defect["safe_mpa"]["dnv"] == pytest.approx(0.9 * 0.72 * defect["failure_mpa"]["dnv"])


@pytest.mark.parametrize(
    ("level", "sd", "on_depth"), [(0, 0.02, 1.08), (0, 0.06, 1.195), (0, 0.1, 1.2), (2, 0.08, 1.3178)]
)
def test_the_factor_on_depth_of_part_a(level, sd, on_depth):
    assert pressure.dnv_part_a(PIPES, 100, sd, level).shape == pytest.approx(on_depth, abs=1e-4)


def test_part_a_allows_no_pressure_once_the_factored_depth_reaches_the_wall():
    result = burst({"depth_pct": 75, "length_mm": 200, "depth_sd_pct": 8})
    assert result["defects"][0]["safe_mpa"]["dnv_part_a"] == 0
    assert result["defects"][0]["erf"]["dnv_part_a"] is None
    assert codes(result) == {"no-safe-pressure"}


def test_modified_b31g_agrees_with_a_plain_version():
    rng = np.random.default_rng(1)
    depth, length = rng.uniform(0, 0.8, 200), rng.lognormal(5, 1.5, 200)
    expected = [plain_modified_b31g(*one) for one in zip(depth, length, strict=True)]
    assert pressure.failure_pressure("modified_b31g", PIPES, depth, length) == pytest.approx(expected)


@pytest.mark.parametrize("method", pressure.DEPTH_LIMITS)
def test_pressure_falls_with_depth_and_length_and_inverts(method):
    depth, length = np.meshgrid(np.linspace(0.3, 0.6, 7), np.geomspace(150, 5000, 40))
    curve = pressure.curves(method, PIPES, length, 0.05)[1]
    safe = curve.pressure(depth)
    assert (np.diff(safe, axis=0) <= 1e-12).all() and (np.diff(safe, axis=1) < 0).all()
    assert curve.depth_at(safe) == pytest.approx(depth)
    assert (curve.depth_at(1000.0) == 0).all()


def plain_effective_area(position, depth):
    lowest = np.inf
    for start, end in itertools.combinations(range(len(position)), 2):
        length = position[end] - position[start]
        mean = np.trapezoid(depth[start : end + 1], position[start : end + 1]) / length
        lowest = min(lowest, plain_modified_b31g(mean / 12.7 / 0.85, length))
    return lowest


@pytest.mark.parametrize("seed", range(5))
def test_effective_area_is_the_weakest_stretch_now_and_as_it_grows(seed):
    rng = np.random.default_rng(seed)
    position, depth = np.cumsum(rng.uniform(5, 60, 20)), rng.uniform(0, 6, 20)
    profile, deepest = np.column_stack([position, depth]), depth.max() / 12.7
    assert pressure.effective_area(PIPES, profile).pressure(0) == pytest.approx(plain_effective_area(position, depth))
    curve = pressure.growing_profile(PIPES, profile, deepest)
    for grown, tolerance in ((0, 1e-9), (0.15, 0.02), (0.8 - deepest, 1e-9)):
        expected = plain_effective_area(position, depth + 12.7 * grown)
        assert curve.pressure(deepest + grown) == pytest.approx(expected, rel=tolerance)


def test_each_method_stops_at_its_own_depth_limit():
    result = burst(*({"depth_pct": depth, "length_mm": 40} for depth in (80, 83, 86)))
    known = [[one["failure_mpa"][name] is not None for name in ("b31g", "dnv")] for one in result["defects"]]
    assert known == [[True, True], [False, True], [False, False]]
    assert "Defects 2, 3" in next(one["message"] for one in result["warnings"] if one["code"] == "beyond-depth-limit")


def test_a_missing_length_gives_no_pressure_and_says_so():
    result = burst({"depth_pct": 30})
    assert set(result["defects"][0]["safe_mpa"].values()) == {None}
    assert codes(result) == {"no-length"}


@pytest.mark.parametrize(
    ("defect", "pipe", "field"),
    [
        ({"depth_pct": 130}, {}, "defects.0.depth_pct"),
        ({"length_mm": -1}, {}, "defects.0.length_mm"),
        ({"profile_mm": [[0, 1], [0, 2]]}, {}, "defects.0.profile_mm"),
        ({"profile_mm": [[0, 1], [9, 13]]}, {}, "defects.0.profile_mm"),
        ({}, {"wall_mm": 170}, "pipe.wall_mm"),
        ({}, {"uts_mpa": 300}, "pipe.uts_mpa"),
    ],
)
def test_bad_input_is_refused_by_name(defect, pipe, field):
    with pytest.raises(ValueError, match=field):
        burst({"depth_pct": 30, "length_mm": 40, **defect}, pipe=PIPE | pipe)


@pytest.mark.parametrize(
    ("length", "width", "wall", "name"),
    [
        *[(30, 30, 8, "GENE"), (30, 30, 12, "PITT"), (9, 9, 8, "PINH"), (10, 9, 8, "AXSL")],
        *[(9, 10, 8, "CISL"), (40, 20, 8, "AXGR"), (20, 40, 8, "CIGR"), (39, 20, 8, "PITT")],
    ],
)
def test_classes(length, width, wall, name):
    assert CLASSES[classify(length, width, wall)] == name


def test_a_tolerance_becomes_a_standard_deviation():
    sizing = Sizing(depth_tolerance_pct=15, depth_tolerance_by_class_pct={"GENE": 10})
    sd = depth_sd_pct(sizing, np.array([0, 1, -1, 0]), np.array([np.nan, np.nan, np.nan, 20]))
    assert sd == pytest.approx(np.array([10, 15, 15, 20]) / 1.28155, rel=1e-5)
    assert depth_sd_pct(Sizing(confidence=0.95), np.array([0])) == pytest.approx(10 / 1.95996, rel=1e-5)
