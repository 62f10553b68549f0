"""The table of analyses. To add one, write a module that holds a `KIND` and name it here."""

from importlib import import_module

from analytics.contract import InputError, Kind, Problem

KINDS = {
    "availability": "analytics.availability.analysis",
    "burst": "analytics.pipeline.burst",
    "degradation": "analytics.life.degradation",
    "life": "analytics.life.analysis",
    "operating-life": "analytics.operating.analysis",
    "pipeline": "analytics.pipeline.analysis",
    "polarization": "analytics.thinning.polarization",
    "rate-distribution": "analytics.thinning.rate_distribution",
    "run-comparison": "analytics.pipeline.run_comparison",
    "thinning": "analytics.thinning.analysis",
}


def load(name: str) -> Kind:
    """Import a kind on first use, so that no analysis pays for another's libraries."""
    if not isinstance(name, str) or name not in KINDS:
        raise InputError([Problem("kind", f"must be one of {', '.join(sorted(KINDS))}")])
    return import_module(KINDS[name]).KIND
