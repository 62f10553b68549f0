import datetime as dt
import io

import pytest
import xlsxwriter

from integrity.pipelines.importer import STORED
from integrity.pipelines.models import Defect, Feature, PigRun, Repair
from integrity.uploads import steps
from tests.pipelines.lines import DATES, HEADINGS, answers_for, latest, load, new_pipeline, preview, tally
from tests.support.records import run_queued

pytestmark = pytest.mark.django_db


def keys(upload):
    return [question["key"] for question in upload.preview["questions"]]


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, text in sheets.items():
            sheet = book.add_worksheet(name.replace("_", " "))
            for index, line in enumerate(text.decode().splitlines()):
                sheet.write_row(index, 0, line.split(","))
    return file.getvalue()


def test_the_date_tool_and_tolerance_are_asked_for():
    assert keys(preview(new_pipeline(), tally(0))) == ["date", "tool", "depth_tolerance_pct"]


@pytest.mark.parametrize(
    ("date", "complaint"), [("3/4/2020", "is not a date"), ("2999-01-01", "future"), ("1990-01-01", "into service")]
)
def test_a_bad_date_is_asked_again(date, complaint):
    [question] = preview(new_pipeline(), tally(0), answers_for(date)).preview["questions"]
    assert question["key"] == "date" and complaint in question["text"]


def test_a_workbook_gives_a_dated_run_for_each_sheet_and_asks_of_each_alone():
    summary = b"Start date,Tool type\n2015-05-06,Axial MFL\n2022-02-23,UT"
    content = workbook(Summary=summary, ILI_2015=tally(0), ILI_2022=tally(1).replace(b"Length (mm)", b"Length"))
    pipeline, answers = new_pipeline(), {"sheet": "*"}
    assert keys(preview(pipeline, content, answers))[0] == "unit:length_mm@ILI 2022"
    answers |= {"unit:length_mm@ILI 2022": "cm", "depth_tolerance_pct@ILI 2015": "10"}
    load(pipeline, content, answers | {"depth_tolerance_pct@ILI 2022": "5"})
    runs = pipeline.runs.values_list("date", "tool", "depth_tolerance_pct")
    assert list(runs) == [(dt.date(2015, 5, 6), "Axial MFL", 10), (dt.date(2022, 2, 23), "UT", 5)]
    assert [run.features.filter(kind="metal-loss").first().length_mm for run in pipeline.runs.all()] == [60, 600]


def test_several_runs_in_one_table_are_not_merged():
    text = b"Inspection date,Distance (m),Depth (%)\n2015-05-06,1,20\n2015-05-07,9,20\n2020-01-20,1,30\n"
    assert [key for key in keys(preview(new_pipeline(), text)) if "tool" in key] == [
        "tool@2015-05-06",
        "tool@2020-01-20",
    ]


def test_the_same_tally_twice_adds_nothing_whatever_its_date():
    pipeline = new_pipeline()
    load(pipeline, tally(0), answers_for(DATES[0]))
    load(pipeline, tally(0), answers_for(DATES[1]))
    assert (PigRun.objects.count(), Feature.objects.count(), pipeline.equipment.analyses.count()) == (1, 46, 1)


@pytest.mark.parametrize(("choice", "counts"), [("add", [47]), ("separate", [46, 47])])
def test_more_rows_for_a_stored_day_join_that_run_or_stand_apart(choice, counts):
    pipeline, longer = new_pipeline(), tally(0) + b"\n,200.5,Pit,8,33,20,20,3:00"
    load(pipeline, tally(0), answers_for(DATES[0]))
    assert keys(preview(pipeline, longer, answers_for(DATES[0]))) == ["same_day"]
    upload = load(pipeline, longer, answers_for(DATES[0]) | {"same_day": choice})
    assert [run.features.count() for run in pipeline.runs.all()] == counts
    assert latest(pipeline)
    steps.undo(None, upload)
    run_queued()
    assert [run.features.count() for run in pipeline.runs.all()] == [46]


def test_a_repair_keeps_its_run_from_being_undone():
    pipeline = new_pipeline()
    upload = load(pipeline, tally(0), answers_for(DATES[0]))
    Repair.objects.create(pipeline=pipeline, run=pipeline.runs.get(), kind="sleeve", date=DATES[1], from_m=1, to_m=2)
    steps.undo(None, upload)
    run_queued()
    upload.refresh_from_db()
    assert "repairs" in upload.error and Feature.objects.count() == 46


def test_another_grade_in_the_tally_is_asked_about():
    text = b"Distance (m),Wall (mm),SMYS (psi),Depth (%),Length (mm)\n1,8,52000,20,50\n30,12.7,42000,20,50\n"
    pipeline = new_pipeline()
    assert keys(preview(pipeline, text, answers_for(DATES[0]))) == ["smys:12.7"]
    load(pipeline, text, answers_for(DATES[0]) | {"smys:12.7": "tally"})
    assert list(pipeline.segments.values_list("wall_mm", "grade")) == [(12.7, "X42")]


@pytest.mark.parametrize(("system", "extension"), [("si", "csv"), ("us", "xlsx")])
def test_a_downloaded_tally_reads_back_unchanged(signed_in, system, extension):
    first, second = new_pipeline(), new_pipeline("PL-2")
    kinds = ["Cluster", "Mill metal loss", "Dent", "Crack", "Lamination", "Sleeve"]
    more = "".join(f"\n,{at}.5,{kind},8,{20 * (at < 2) or ''},50,40,1:07" for at, kind in enumerate(kinds))
    load(first, tally(0) + more.encode(), answers_for(DATES[0]))
    signed_in.post("/accounts/units/", {"system": system, "next": "/"})
    content = signed_in.get(first.runs.get().get_absolute_url(), {"features-download": extension}).content
    load(second, content, answers_for(DATES[0]))
    names = [name for name in STORED if name != "description"]
    stored, again = (line.runs.get().features.order_by("distance_m").values(*names) for line in (first, second))
    assert len(stored) == 52 and list(again) == [pytest.approx(row) for row in stored]


def test_no_wall_anywhere_is_asked_for_and_not_guessed(signed_in):
    pipeline = new_pipeline()
    load(pipeline, f"{HEADINGS}\n,1,Pit,,30,20,20,3:00".encode(), answers_for(DATES[0]))
    assert "No tally gives the wall" in signed_in.get(pipeline.get_absolute_url()).text
    assert not pipeline.equipment.analyses.exists()


def test_the_real_workbook_agrees_with_its_vendor(reference_data):
    pipeline = new_pipeline(outside_diameter_mm=609.6, grade="X65", maop_mpa=7.067)
    answers = {f"depth_tolerance_pct@{year}": "10" for year in (2007, 2015, 2022)}
    content = (reference_data / "line-24in-three-runs.xlsx").read_bytes()
    load(pipeline, content, answers | {"sheet": "*", "smys:12.7": "tally"})
    pairs = Defect.objects.filter(analysis=latest(pipeline)).values_list(
        "modified_b31g_mpa", "feature__vendor_burst_mpa"
    )
    assert len(pairs) == 2636 and max(abs(ours / theirs - 1) for ours, theirs in pairs) < 0.0075
