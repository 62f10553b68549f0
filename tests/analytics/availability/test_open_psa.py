import csv
import math
import re

import pytest

from analytics import run
from analytics.availability.open_psa import BadTree, FaultTree, SeveralTops, read
from analytics.availability.open_psa_export import write
from tests.analytics.availability.reference import random_system

A = '<basic-event name="a"/>'


def document(formula, value='<float value="0.1"/>', more=""):
    gate = f'<define-gate name="top">{formula}</define-gate>'
    event = f'<define-basic-event name="a">{value}</define-basic-event>'
    return f'<opsa-mef><define-fault-tree name="t">{gate}{event}{more}</define-fault-tree></opsa-mef>'.encode()


def exact(tree):
    data = {"components": tree.components, "system": tree.system, "groups": tree.groups, "alpha_step": 1}
    return run("availability", data)["exact"]


@pytest.mark.parametrize("name", ["baobab1", "baobab2", "chinese", "das9209"])
def test_the_aralia_trees(reference_data, name):
    folder = reference_data / "fault-trees"
    [row] = [row for row in csv.DictReader((folder / "expected.csv").read_text().splitlines()) if row["tree"] == name]
    tree = read((folder / f"{name}.xml").read_bytes())
    found = exact(tree)
    assert found["steady_unavailability"] == pytest.approx(float(row["probability"]), rel=1e-12, abs=0)
    assert (found["cut_set_count"], len(tree.components)) == (int(row["minimal_cut_sets"]), int(row["basic_events"]))
    assert read(write(tree)) == tree


@pytest.mark.parametrize("seed", range(8))
def test_an_export_has_the_same_answer(seed):
    data = random_system(seed, 1 + seed, entangled=True)
    tree = FaultTree("t", data["system"], data["components"])
    assert exact(read(write(tree)))["steady_unavailability"] == pytest.approx(exact(tree)["steady_unavailability"])


def test_an_export_has_no_empty_attribute_and_no_repeated_input():
    """The format's schema forbids both."""
    tree = FaultTree("t", {"at_least": 2, "of": ["a", "a", "a"]}, {"a": {"probability": 0.5}})
    content = write(tree)
    assert b'=""' not in content
    assert re.findall(rb"<atleast.*</atleast>", content, re.S)[0].count(b'name="a"') == 1
    assert read(content) == tree


def test_names_spreads_and_shared_groups_read_back_unchanged():
    names = ["P 101", "P-101", 'Насос <"&">', "7"]
    components = {name: {"failure_rate_per_h": 3e-4, "repair_time_h": 49.0, "spread": 0.3} for name in names}
    system = {"at_least": 2, "of": [{"series": ["7", "Power"], "name": "Train A"}, "Power", *names[:2]]}
    tree = FaultTree("Unit 1", system, components, {"Power": {"parallel": names[1:3]}})
    assert read(write(tree)) == tree


def test_atleast_counts_failures_and_a_vote_counts_those_working():
    assert read(document(f'<atleast min="3">{A * 4}</atleast>')).system["at_least"] == 2


def test_an_exponential_takes_its_parameter_in_the_stated_unit():
    rate = '<define-parameter name="r" unit="years-1"><float value="2"/></define-parameter>'
    tree = read(document(A, '<exponential><parameter name="r"/><float value="4383"/></exponential>', rate))
    assert tree.components == {"a": {"probability": pytest.approx(1 - math.exp(-1))}}


def test_one_of_several_tops_must_be_chosen():
    content = document(A, more=f'<define-gate name="other"><and>{A}{A}</and></define-gate>')
    with pytest.raises(SeveralTops, match="top, other"):
        read(content)
    assert read(content, "other").system == {"parallel": ["a", "a"], "name": "other"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (document(f"<not>{A}</not>"), "Gate “top” is non-coherent"),
        (document(f"<or><xor>{A}{A}</xor></or>"), "Gate “top” is non-coherent"),
        (document("<or/>"), "Gate “top” is empty"),
        (document(f'<atleast min="3">{A}{A}</atleast>'), "Gate “top” has 2 inputs"),
        (document('<or><gate name="g"/></or>'), "unknown gate, “g”"),
        (document(f'<or>{A}<gate name="top"/></or>'), "cycle: top → top"),
        (document("<or>" * 3000 + A + "</or>" * 3000), "more than 80 levels"),
        (document(A, '<float value="1.5"/>'), "Event “a”: probability"),
        (document(A, '<float value="nan"/>'), "Event “a”: probability"),
        (document(A, "<Weibull/>"), "Event “a”: <Weibull> is not supported"),
        (document(A, more='<define-CCF-group name="pumps"/>'), "common-cause groups (“pumps”)"),
        (document(A, more='<define-basic-event name="a"/>'), "“a” is defined twice"),
        (b'<!DOCTYPE opsa-mef [<!ENTITY word "text">]>' + document(A), "declares XML entities"),
        (b"Component,Rate", "not well-formed XML"),
        (b"<html/>", "not an Open-PSA file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_tree_is_named(content, message):
    with pytest.raises(BadTree, match=re.escape(message)):
        read(content)
