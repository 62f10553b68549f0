"""The joint at a distance along the latest run."""

from dataclasses import dataclass
from typing import Any

from integrity.pipelines.models import Defect, Feature, Sighting
from integrity.pipelines.models.fields import stretch_text

# What is shown to either side where no weld is near.
HALF_WINDOW_M = 6
LONGEST_JOINT_M = 40


@dataclass(frozen=True)
class Joint:
    analysis: Any
    from_m: float
    to_m: float
    has_welds: bool = False
    number: str = ""

    def __str__(self) -> str:
        return f"Joint {self.number}" if self.number else f"Pipe from {stretch_text(self.from_m, self.to_m)}"

    def _within(self, model: Any) -> Any:
        return model.objects.filter(analysis=self.analysis, distance_m__gte=self.from_m, distance_m__lt=self.to_m)

    def sightings(self) -> Any:
        return self._within(Sighting)

    def defects(self) -> Any:
        return self._within(Defect).order_by("distance_m")

    def neighbours(self) -> tuple[float | None, float | None]:
        """The nearest metal loss upstream and downstream of it."""
        places = Sighting.objects.filter(analysis=self.analysis).values_list("distance_m", flat=True)
        before = places.filter(distance_m__lt=self.from_m).order_by("-distance_m").first()
        return before, places.filter(distance_m__gte=self.to_m).order_by("distance_m").first()


@dataclass(frozen=True)
class Odometer:
    """The latest run's own distances. They are the assessment's, unless it turned that run round about `pivot_m`."""

    run: int
    pivot_m: float | None

    @classmethod
    def of(cls, analysis: Any) -> "Odometer":
        run = analysis.result["runs"][-1]
        rows = Defect.objects.filter(analysis=analysis, run=run["id"], feature__distance_m__isnull=False)
        if run["reversed"] and (row := rows.select_related("feature").first()):
            return cls(int(run["id"]), row.distance_m + row.feature.distance_m + (row.feature.length_mm or 0) / 1000)
        return cls(int(run["id"]), None)

    def turn(self, distance_m: float) -> float:
        """From the assessment's distance to the run's, or back."""
        return distance_m if self.pivot_m is None else self.pivot_m - distance_m

    def either_side(self, at_m: float, **lookup: Any) -> list[Feature | None]:
        """The nearest such feature upstream, and downstream."""
        features, own = Feature.objects.filter(run=self.run, **lookup), self.turn(at_m)
        before = features.filter(distance_m__lte=own).order_by("-distance_m").first()
        after = features.filter(distance_m__gt=own).order_by("distance_m").first()
        return [before, after] if self.pivot_m is None else [after, before]


def joint_at(analysis: Any, at_m: float) -> Joint:
    odometer = Odometer.of(analysis)
    welds = [weld for weld in odometer.either_side(at_m, kind=Feature.Kind.WELD) if weld]
    ends = [odometer.turn(weld.distance_m) for weld in welds]
    if len(ends) == 2 and ends[1] - ends[0] <= LONGEST_JOINT_M:
        return Joint(analysis, ends[0], ends[1], True, min(welds, key=lambda weld: weld.distance_m).joint)
    return Joint(analysis, at_m - HALF_WINDOW_M, at_m + HALF_WINDOW_M)
