from integrity.pipelines.models.line import Pipeline, Segment, Zone
from integrity.pipelines.models.results import Defect, Dig, Sighting
from integrity.pipelines.models.runs import Feature, MatchCorrection, PigRun, Repair

__all__ = [
    "Defect",
    "Dig",
    "Feature",
    "MatchCorrection",
    "PigRun",
    "Pipeline",
    "Repair",
    "Segment",
    "Sighting",
    "Zone",
]
