import pytest

from integrity.pipelines.layouts import PIG_RUN
from integrity.uploads.reading import read

HEAD = "Distance (m),Feature,Wall (mm),Depth (%),Length (mm)"


def table_of(*lines, **answers):
    return read("\n".join(lines).encode(), PIG_RUN, answers)


def asked(*lines, **answers):
    return {question.key: question.suggested for question in table_of(*lines, **answers).questions}


def values(names, *lines, **answers):
    table = table_of(*lines, **answers)
    assert (table.questions, table.problems) == ([], [])
    rows = [tuple(row[name] for name in names.split()) for row in table.rows()]
    return [row if len(row) > 1 else row[0] for row in rows]


@pytest.mark.parametrize("heading", ["What", "event / comment", "Remarks", "Clase", "Feature type / identification"])
def test_names_are_found_by_what_they_are(heading):
    lines = (f"Distance (m),Depth (%),{heading}", "0,,Girth weld", "2,30,Pitting", "5,3,Dent", "12,,Girth weld")
    assert values("feature", *lines) == ["weld", "metal-loss", "dent", "weld"]


def test_a_type_that_names_nothing_does_not_hide_the_names():
    lines = ("Distance (m),Type,Finding,Depth (%)", "0,A,Weld,", "2,B,Corrosion,30", "5,B,Dent,3")
    assert values("feature", *lines) == ["weld", "metal-loss", "dent"]


def test_a_comment_names_a_row_that_has_no_name_or_a_vague_one():
    lines = ("Distance (m),Depth (%),Comment", "1,20,", "2,3,dent", "3,25,near girth weld", "4,60,sleeve", "5,12,")
    assert values("feature", *lines) == ["metal-loss", "dent", "metal-loss", "metal-loss", "metal-loss"]
    lines = ("Distance (m),Feature,Depth (%),Comment", "0,Weld,,", "1,Anomaly,20,corrosion", "2,Anomaly,3,dent")
    assert values("feature", *lines) == ["weld", "metal-loss", "dent"]


def test_names_in_an_unknown_language_are_asked_about():
    lines = ("Distance (m),Laji,Depth (%)", "0,Hitsi,", "2,Syöpymä,30", "5,Lommo,3", "12,Hitsi,")
    assert asked(*lines) == {"field:description": "Laji"}
    wanted = {"word:feature:hitsi": "weld", "word:feature:syopyma": "metal-loss", "word:feature:lommo": "metal-loss"}
    assert asked(*lines, **{"field:description": "Laji"}) == wanted


@pytest.mark.parametrize(
    "headings",
    [
        "Avg. depth (%),Peak depth (%)",
        "Depth (%),Deepest point (%)",
        "Mean depth [%WT],Depth [%WT]",
        "Depth %,Depth max %",
        "Profundidad media (%),Profundidad máxima (%)",
        "Profundidade (%),Profundidade no ponto mais profundo (%)",
    ],
)
@pytest.mark.parametrize("order", [1, -1])
def test_the_peak_is_the_depth(headings, order):
    lines = (",".join(["Distance (m)", *headings.split(",")[::order]]), ",".join(["1", *["30", "70"][::order]]))
    assert values("depth_pct", *lines) == [70]


def test_a_peak_in_another_unit_or_on_some_rows_is_still_the_depth():
    assert values("depth_pct", "Distance (m),WT (mm),Depth (%),Max depth (mm)", "1,10,30,7", "2,10,20,2.04") == [70, 20]
    assert values("depth_pct", "Distance (m),Depth (%),Peak depth (%)", "1,30,70", "2,20,") == [70, 20]


def test_a_depth_that_is_not_understood_is_asked_about():
    assert list(asked("Distance (m),Depth (%),Depth 2015 (%)", "1,30,20")) == ["column:Depth 2015 (%)"]
    assert list(asked("Distance (m),Average depth (%)", "1,30")) == ["average_depth"]


@pytest.mark.parametrize("heading", ["Depth [%WT or %OD]", "Depth (% of wall / % of diameter)", "Prof. (% esp./diám.)"])
def test_one_column_may_hold_both_kinds_of_depth(heading):
    lines = (f"Distance (m),Feature,{heading}", "1,Corrosion,30", "2,Dent,1.5")
    assert values("feature depth_pct dent_pct", *lines) == [("metal-loss", 30, None), ("dent", None, 1.5)]


def test_a_dent_with_metal_loss_is_both():
    both = [("metal-loss", 40, None), ("dent", None, 2)]
    for name in ("Dent with corrosion", "Dent"):
        assert values("feature depth_pct dent_pct", HEAD + ",Dent depth (%)", f"1,{name},8,40,50,2") == both
    lines = (HEAD, "1,Dent with corrosion,8,2,50")
    assert asked(*lines) == {"depth_at_dent": "dent"}
    assert values("depth_pct dent_pct", *lines, depth_at_dent="dent") == [(None, None), (None, 2)]
    assert asked(HEAD, "1,Dent,8,45,50") == {"word:feature:dent": "dent-with-loss"}


def test_only_a_sleeve_that_bears_pressure_is_a_repair():
    lines = (HEAD + ",Comment", "1,Sleeve,8,,500,heat shrink", "5,Sleeve,8,,500,dig 4", "6,Pit,8,20,10,")
    assert values("feature", *lines) == ["other", "repair", "metal-loss"]
    assert asked(HEAD, "0,Weld,8,,", "1,Acme wrap,8,,500") == {"word:feature:acme wrap": "other"}


@pytest.mark.parametrize(
    "headings",
    [
        "Axial extent (mm),Circumferential extent (mm)",
        "Size axial [mm],Size circ [mm]",
        "Longitudinal dimension (mm),Transverse dimension (mm)",
        "Length (mm),Circumferential length (mm)",
        "Longitud (mm),Ancho (mm)",
        "Long. axial (mm),Long. circunferencial (mm)",
        "Extensão axial (mm),Extensão circunferencial (mm)",
    ],
)
def test_sizes_under_other_headings(headings):
    assert values("length_mm width_mm", f"Distance (m),Depth (%),{headings}", "1,30,400,90") == [(400, 90)]


def test_sizes_that_are_unread_or_all_alike_are_not_passed_over():
    assert list(asked("Distance (m),Depth (%),Pituus (mm)", "1,30,400")) == ["column:Pituus (mm)"]
    assert list(asked("Distance (m),Depth (%),L x W (mm)", "1,30,400x90", "2,20,40 x 30")) == ["column:L x W (mm)"]
    facts = table_of(HEAD, *(f"{at},Pit,8,{10 + at},25" for at in range(12))).facts
    assert any("Every length of metal loss is 25 mm" in fact for fact in facts)


@pytest.mark.parametrize(
    ("heading", "codes"),
    [
        ("Pos", "E I"),
        ("Zone", "OD ID"),
        ("Cara", "Ext. Int."),
        ("Internal", "EXT INT"),
        ("External?", "yes no"),
        ("Interna (S/N)", "N S"),
        ("ID anomaly", "FALSE TRUE"),
        ("Internal flag", "0 1"),
    ],
)
def test_the_surface_by_its_codes(heading, codes):
    first, second = codes.split()
    lines = (f"{HEAD},{heading}", f"1,Pit,8,20,10,{first}", f"2,Pit,8,20,10,{second}")
    assert values("surface", *lines) == ["external", "internal"]


def test_sections_stand_at_welds_only_if_their_lengths_add_up():
    head = "Joint,Joint length (m),Distance (m),Feature,Depth (%)"
    lines = (head, "1,12,0,Pipe,", "1,,4,Pit,20", "2,11,12,Pipe,", "3,2,23,Bend,")
    assert values("feature", *lines) == ["weld", "metal-loss", "weld", "weld"]
    lines = (head, "1,12,3,Tap,", "1,12,4,Pit,20", "2,11,20,Tap,", "3,12,25,Bend,")
    assert asked(*lines) == {"joints_start_at_welds": "yes"}
    assert "weld" not in values("feature", *lines, joints_start_at_welds="no")


def test_a_list_of_anomalies_with_joint_numbers_asks_nothing():
    table = table_of("Joint,Distance (m),Depth (%)", "10,3,20", "40,41,25")
    assert not table.questions and any("places no weld" in fact for fact in table.facts)


def test_position_and_pressure_are_kept():
    head = "Distancia (m);Profundidad (%);Longitud (mm);Latitud;Longitud;Cota (m);MOP (bar);Easting (m);Northing (m)"
    names = "length_mm latitude_deg longitude_deg elevation_m local_pressure_mpa easting northing"
    [row] = values(names, head, "1,5;20;35;34°30'36\"S;-58,125;12,5;70;500100,5;6180000")
    assert row == (35, -34.51, -58.125, 12.5, 7, 500100.5, 6180000)


def test_a_bad_coordinate_does_not_lose_its_defect():
    table = table_of("Distance (m),Depth (%),Lat,Long", "1,80,95.5,4.1", "2,20,0,0")
    assert [(row["depth_pct"], row["latitude_deg"]) for row in table.rows()] == [(80, None), (20, None)]
    assert [(problem.row, problem.column) for problem in table.problems] == [(2, "Lat")]
