"""Small records to test with, and a stand-in for the worker."""

import datetime as dt
import json
import re

from django.contrib.auth.models import User
from django.test import Client
from plotly import graph_objects
from rest_framework.test import APIClient

from integrity.accounts.models import Membership, Token
from integrity.analyses import jobs
from integrity.assets.models import Equipment
from integrity.thinning.models import Campaign, Cml, Component, Reading

SHELL = {
    "shape": "cylinder",
    "inside_diameter_mm": 889,
    "allowable_stress_mpa": 91,
    "joint_efficiency": 1,
    "design_pressure_mpa": 5,
}
POLARIZATION = {
    "anodic_slope_v": 0.1,
    "cathodic_slope_v": 0.12,
    "resistance_ohm_cm2": 2273,
    "equivalent_weight": 27.92,
    "density_g_cm3": 7.86,
}


def run_queued():
    """Do what a worker would, until nothing is queued. A test's transaction never commits, so no message is sent."""
    while waiting := [
        (label, pk)
        for label, model in jobs.job_models().items()
        for pk in model.objects.filter(status="queued").order_by("pk").values_list("pk", flat=True)
    ]:
        for label, pk in waiting:
            jobs.run(label, pk)


def charts_in(response):
    """A page's figures by name, each checked against Plotly's own schema."""
    found = re.findall(r'id="chart-([^"]+)".*?<script type="application/json">(.*?)</script>', response.text, re.S)
    return {name: graph_objects.Figure(json.loads(text)) for name, text in found}


def person(name, role=None, site=None):
    """A user with one role, and their clients for the pages and the API."""
    user = User.objects.create_user(name)
    if role:
        Membership.objects.create(user=user, role=role, site=site)
    pages, api = Client(), APIClient()
    pages.force_login(user)
    api.credentials(HTTP_AUTHORIZATION=f"Bearer {Token.issue(user)}")
    return user, pages, api


def surveyed(walls=None, tag="E-101", design=SHELL, years=(2016, 2020, 2024), **fields):
    """Equipment with one shell, whose CMLs were read on 1 January of `years`. Its analysis is queued."""
    equipment = Equipment.objects.create(tag=tag, **fields)
    shell = Component.objects.create(equipment=equipment, name="Shell", **design)
    campaigns = [Campaign.objects.create(equipment=equipment, date=dt.date(year, 1, 1)) for year in years]
    for name, history in (walls or {"S1": (33, 32, 31), "S2": (33, 32.4, 32), "S10": (33, 32.5, 31.7)}).items():
        cml = Cml.objects.create(component=shell, name=name)
        for campaign, wall in zip(campaigns, history, strict=True):
            Reading.objects.create(cml=cml, campaign=campaign, thickness_mm=wall)
    return equipment
