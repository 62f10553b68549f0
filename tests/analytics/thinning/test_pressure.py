import numpy as np
import pytest

from analytics.thinning.design import Design, design_problems
from analytics.thinning.pressure import formula_for
from tests.analytics.thinning.surveys import SHELL, analyse, codes, reading

MATERIAL = {"allowable_stress_mpa": 120, "joint_efficiency": 0.85, "design_pressure_mpa": 2}
# SE = 102 MPa. Each row: dimensions, MAOP at 15 mm, required wall; the code's formulas with the numbers put in.
WORKED = [
    ({"shape": "cylinder", "inside_diameter_mm": 1000}, 1530 / 509, 1000 / 100.8),
    ({"shape": "ellipsoidal-head", "inside_diameter_mm": 1000, "k_factor": 0.66}, 3060 / 663, 1320 / 203.6),
    ({"shape": "ellipsoidal-head", "inside_diameter_mm": 1000, "head_depth_mm": 250}, 3060 / 1003, 2000 / 203.6),
    ({"shape": "hemispherical-head", "inside_diameter_mm": 1000}, 3060 / 503, 1000 / 203.6),
    ({"shape": "torispherical-head", "crown_radius_mm": 800, "knuckle_radius_mm": 50}, 3060 / 1403, 2800 / 203.6),
    ({"shape": "pipe", "outside_diameter_mm": 300}, 3060 / 288, 600 / 205.6),
    (
        {"shape": "pipe", "outside_diameter_mm": 300, "y_coefficient": 0.7, "weld_strength_factor": 0.5},
        1530 / 279,
        600 / 104.8,
    ),
]


@pytest.mark.parametrize(("dimensions", "maop", "required"), WORKED)
def test_worked_examples(dimensions, maop, required):
    result = analyse({"A": {2016: 15.4, 2020: 15}}, {"name": "shell", **dimensions, **MATERIAL})
    assert result["components"]["shell"]["maop_mpa"] == pytest.approx(maop)
    assert result["components"]["shell"]["required_thickness_mm"] == pytest.approx(required)
    assert result["cmls"]["A"]["code_life_y"] == pytest.approx((15 - required) / 0.1)
    assert "formula-out-of-range" not in codes(result)


@pytest.mark.parametrize("dimensions", [row[0] for row in WORKED])
def test_the_required_wall_holds_exactly_its_pressure(dimensions):
    formula = formula_for(Design.parse(dimensions | MATERIAL))
    pressures = np.random.default_rng(0).uniform(0.01, 30, 50)
    assert formula.maop_mpa([formula.required_mm(pressure) for pressure in pressures]) == pytest.approx(pressures)


@pytest.mark.parametrize(
    "design",
    [
        {"shape": "cylinder", "inside_diameter_mm": 56},
        {"shape": "cylinder", "inside_diameter_mm": 1000, "design_pressure_mpa": 40},
        {"shape": "hemispherical-head", "inside_diameter_mm": 80},
        {"shape": "pipe", "outside_diameter_mm": 90},
    ],
)
def test_a_thick_wall_is_out_of_range(design):
    assert "formula-out-of-range" in codes(analyse({"A": {2020: 15}}, {"name": "shell"} | MATERIAL | design))


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"inside_diameter_mm": -1}, "inside_diameter_mm"),
        ({"inside_diameter_mm": 100, "outside_diameter_mm": 90}, "outside_diameter_mm"),
        ({"outside_diameter_mm": 90, "nominal_thickness_mm": 45}, "nominal_thickness_mm"),
        ({"crown_radius_mm": 100, "knuckle_radius_mm": 200}, "knuckle_radius_mm"),
        ({"inside_diameter_mm": 100, "head_depth_mm": 60}, "head_depth_mm"),
        ({"joint_efficiency": 85}, "joint_efficiency"),
        (SHELL | {"design_pressure_mpa": 170}, "design_pressure_mpa"),
    ],
)
def test_impossible_design_names_its_field(values, field):
    assert [problem.field for problem in design_problems(values)] == [field]
    with pytest.raises(ValueError, match=f"components.0.{field}"):
        analyse({"A": {2020: 15}}, {"name": "shell"} | values)


def test_the_weakest_component_sets_the_equipment():
    head = SHELL | {"name": "head", "shape": "hemispherical-head"}
    readings = [reading("A", 2016, 30), reading("A", 2020, 29.6), reading("A", 2020, 12, component="head")]
    result = analyse(readings, components=[SHELL, head])
    assert result["equipment"]["governing_component"] == "head"
    assert result["equipment"]["maop_mpa"] == pytest.approx(2400 / 990.4)
    assert set(result["cmls"]) == {"shell/A", "head/A"}


def test_the_code_maop_allows_twice_the_loss_to_the_next_inspection():
    # Life 20 years, interval 10, loss 2 mm.
    result = analyse({"A": {2016: 24.8, 2020: 24}})
    assert result["equipment"]["code_maop_mpa"] == pytest.approx(2, rel=1e-4)


def test_the_larger_of_the_own_required_wall_and_the_formulas_counts():
    override = [{"component": "shell", "cml": "B", "required_thickness_mm": 10}]
    walls = {name: {2016: 30, 2020: 29} for name in "AB"}
    result = analyse(walls, SHELL | {"required_thickness_mm": 25}, cmls=override)
    assert [result["cmls"][name]["code_life_y"] for name in "AB"] == pytest.approx([16, 36])
    assert "required-below-formula" in codes(result)


@pytest.mark.parametrize("component", [{"name": "shell"}, SHELL | {"joint_efficiency": None}])
def test_without_design_data_there_are_rates_and_no_life(component):
    result = analyse({"A": {2016: 30, 2020: 29}}, component)
    assert result["cmls"]["A"]["long_term_mm_y"] == 0.25
    assert result["cmls"]["A"]["life_y"] is result["due"]["end_of_life_on"] is result["equipment"]["maop_mpa"] is None
    assert "joint_efficiency" in result["components"]["shell"]["missing_fields"]
    assert "missing-design-data" in codes(result)
    assert not result["due"]["complete"]
