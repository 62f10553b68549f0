import io

import pytest

from integrity.pipelines.demo import DATA
from integrity.pipelines.layouts import PIG_RUN
from integrity.pipelines.vocabulary import meaning_of
from integrity.pipelines.wording import chance, clock
from integrity.pipelines.workbook import read_tallies
from integrity.uploads.reading import read

HEAD = "Distance (m),Feature,Wall (mm),Depth (%),Length (mm)\n"


def rows_of(text, **answers):
    table = read(text.encode(), PIG_RUN, answers)
    assert not table.questions and not table.problems
    return table.rows()


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        ("GirthWeld", "weld"),
        ("GW 120", "weld"),
        ("Girth weld anomaly", "anomaly"),
        ("Seam weld", "other"),
        ("Seam Weld Dent", "dent"),
        ("Corrosion at girth weld", "metal-loss"),
        ("Dent with metal loss", "dent-with-loss"),
        ("metal loss-manufacturing anomaly", "manufacturing"),
        ("Area Start Composite Wrap", "repair-start"),
        ("Sleeve end", "repair-end"),
        ("Start Repair Marker", "other"),
        ("Start Recoat", "other"),
        ("Field Bend", "other"),
        *((name, "weld") for name in ("Girth weld, spiral", "Weld - change in wall", "GW (under sleeve)", "GW120")),
        *((name, "weld") for name in ("Weld (tie-in)", "Solda circunferencial", "Soldadura - cambio de espesor")),
        *((name, "other") for name in ("Spiral weld", "Soldadura helicoidal", "Weld-o-let", "Valve pit", "Válvula")),
        *((name, "other") for name in ("Heat-shrink sleeve", "Tape wrap end", "Anti-corrosion wrap", "Coating repair")),
        *((name, "other") for name in ("Girth weld coating sleeve", "Girth weld shrink sleeve start")),
        *((name, "other") for name in ("Manga termocontráctil", "Manta termocontrátil", "Field joint sleeve start")),
        *((name, "repair") for name in ("Type B sleeve", "Clock Spring", "Camisa de reparación", "Dupla calha")),
        *((name, "anomaly") for name in ("Girth weld, lack of fusion", "Anomalia de solda", "Cluster of blisters")),
        *((name, "anomaly") for name in ("Cluster (laminations)", "Mill anomaly cluster", "Agrupamento de inclusões")),
        *((name, "cluster") for name in ("Cluster", "External cluster 12", "Pit cluster", "Agrupación de corrosión")),
        *((name, "metal-loss") for name in ("Pérdida de metal", "Corrosão externa", "Metal loss near dent")),
        *((name, "dent") for name in ("Dent, no metal loss", "Dent near corrosion", "Mossa", "Dent cluster")),
        *((name, "dent-with-loss") for name in ("Abolladura con pérdida de metal", "Corrosion in dent", "Dent + ML")),
        *((name, "crack") for name in ("Stress corrosion cracking", "Crack cluster", "Trinca")),
        *((name, None) for name in ("Acme sleeve", "Cluster of gouges", "Crack with corrosion", "Weld sleeve")),
    ],
)
def test_a_name_means_what_an_engineer_takes_it_for(name, meaning):
    assert meaning_of(name) == meaning


def test_imperial_figures_are_converted_and_the_wall_comes_from_the_weld():
    _, loss = rows_of(
        "Joint No.,Odometer [ft],Event,WT [in],Depth [in],Length [in],O'clock,to u/s w. [ft]\n"
        "10,0,Girth Weld,0.375,,,,\n,12.5,Internal metal loss,,0.075,1.2,6:30,-12.5\n"
    )
    wanted = {"distance_m": 3.81, "wall_mm": 9.525, "depth_pct": 20, "length_mm": 30.48, "clock_deg": 195}
    assert {name: loss[name] for name in wanted} == pytest.approx(wanted)
    assert (loss["joint"], loss["surface"], loss["weld_offset_m"]) == ("10", "internal", 3.81)


def test_depth_from_the_remaining_wall():
    [loss] = rows_of("Distance (m),WT (mm),Remaining wall (mm)\n1,10,7.5\n")
    assert (loss["feature"], loss["depth_pct"]) == ("metal-loss", 25)


def test_only_an_unknown_name_that_matters_is_asked_about():
    text = HEAD + "0,Weld,8,,\n1,XQ,8,30,20\n2,Gouge,8,,\n3,Fence,8,,\n4,Indication near bend,8,25,10\n"
    asked = [question.key for question in read(text.encode(), PIG_RUN).questions]
    assert sorted(asked) == ["word:feature:gouge", "word:feature:indication near bend", "word:feature:xq"]
    rows = rows_of(text, **dict.fromkeys(asked, "metal-loss") | {"word:feature:gouge": "anomaly"})
    assert [row["feature"] for row in rows] == ["weld", "metal-loss", "anomaly", "other", "metal-loss"]


def test_a_common_unknown_name_may_be_the_welds():
    [question] = read((HEAD + "0,RN,8,,\n1,Pit,8,30,20\n12,RN,8,,\n").encode(), PIG_RUN).questions
    assert question.key == "word:feature:rn"


def test_a_name_in_two_columns():
    text = "Log distance (m),Feature type,Feature identification,Depth (%)\n0,Weld,,\n1,Anomaly,Corrosion,20\n"
    assert [row["feature"] for row in rows_of(text + "2,Anomaly,Dent,3\n")] == ["weld", "metal-loss", "dent"]


def test_a_sleeve_needs_both_its_ends():
    text = HEAD + "1,Start sleeve,8,,\n2,Pit,8,50,20\n3.5,End sleeve,8,,\n9,Start sleeve,8,,\n500,End sleeve,8,,\n"
    assert [row["length_mm"] for row in rows_of(text) if row["feature"] == "repair"] == [2500, None]


def test_depth_beyond_the_wall_and_a_missing_length_are_kept():
    rows = rows_of(HEAD + "1,Pit,8,120,20\n2,Pit,8,30,0\n3,Pit,8,,\n")
    assert [(row["depth_pct"], row["length_mm"]) for row in rows] == [(120, 20), (30, None), (None, None)]


def test_pipeline_a_reads_as_printed():
    table = read(DATA / "pipeline-a-2009.tsv", PIG_RUN)
    assert (len(table.frame), table.problems, table.frame["clock_deg"][0]) == (503, [], 181)


def test_clocks_and_chances_in_words():
    assert [clock(angle) for angle in (0, 5, 195, 359.9)] == ["12:00", "12:10", "6:30", "12:00"]
    assert [chance(p) for p in (0.25, 9.99e-5, 0)] == ["0.25", "1.0\u00a0×\u00a010⁻⁴", "under 10⁻¹⁰"]


def test_the_real_tallies_read_unedited(reference_data):
    table = read_tallies(io.BytesIO((reference_data / "line-24in-three-runs.xlsx").read_bytes()), {"sheet": "*"})
    welds = table.frame[table.frame["feature"] == "weld"].groupby("sheet").size()
    assert (welds.to_dict(), table.problems) == ({"2007": 1603, "2015": 1607, "2022": 1619}, [])
    tables = [read(file, PIG_RUN) for file in (reference_data / "mendeley-ili").glob("*.csv")]
    assert sum(table.frame["depth_pct"].count() for table in tables) == 32_606
